// Finding the limit on the number of nodes, and the best price for a node.
#include "addsup/trees/cardinality.hpp"

#include <cmath>

#include "addsup/trees/search.hpp"

namespace addsup::trees {
namespace {

// Work that the search for the most nodes that fit may take: so much a node, and so much besides.
constexpr std::size_t kWorkPerNode = 512;
constexpr std::size_t kBaseWork = std::size_t{1} << 20;

// The nodes in the linear programme's solution. It only steers, so rounding does no harm.
double fractional_count(const Knapsack& problem, const Relaxation& relaxation) {
  std::int64_t room = problem.capacity;
  std::int64_t tied_weight = 0;
  double whole = 0;
  double tied = 0;
  for (Index v = 0; v < count(problem.nodes); ++v) {
    if (relaxation.margin[v] > 0) {
      room -= problem.nodes[v].weight;
      ++whole;
    } else if (relaxation.margin[v] == 0) {
      tied_weight += problem.nodes[v].weight;
      ++tied;
    }
  }
  if (relaxation.price.value == 0) return whole;
  return whole + tied * static_cast<double>(room) / static_cast<double>(tied_weight);
}

Knapsack with_ones(Knapsack problem, std::int64_t Node::* field) {
  for (Node& node : problem.nodes) node.*field = 1;
  return problem;
}

// The least bound over whole tolls on each node, for sets of at most `limit` nodes (sign 1) or at
// least that many (sign -1). The bound is convex in the toll.
Int128 best_toll(const Knapsack& problem, std::int64_t limit, int sign, Int128 bound,
                 Meter& meter) {
  std::int64_t largest = 0;
  for (const Node& node : problem.nodes) largest = std::max(largest, std::abs(node.value));
  Knapsack tolled = problem;
  std::int64_t low = 1;
  std::int64_t high = std::min(largest, (std::int64_t{1} << 62) / count(problem.nodes));
  while (low <= high) {
    const std::int64_t middle = low + (high - low) / 2;
    Int128 total = 0;
    for (Index v = 0; v < count(problem.nodes); ++v) {
      const Int128 value = Int128{problem.nodes[v].value} - sign * middle;
      total += value < 0 ? -value : value;
      tolled.nodes[v].value = static_cast<std::int64_t>(value);
    }
    bool raise = false;
    if (total < Int128{1} << 63) {
      const Relaxation relaxation = relax(tolled, meter);
      bound = std::min(bound, relaxation.bound() + Int128{limit} * sign * middle);
      raise = sign * (fractional_count(tolled, relaxation) - static_cast<double>(limit)) > 0;
    }
    (raise ? low : high) = raise ? middle + 1 : middle - 1;
  }
  return bound;
}

}  // namespace

std::int64_t cardinality_bound(const Knapsack& problem, const Relaxation& relaxation,
                               std::int64_t target, Meter& meter) {
  const auto below =
      static_cast<std::int64_t>(std::ceil(fractional_count(problem, relaxation))) - 1;
  Int128 bound = relaxation.bound();
  Knapsack counted = with_ones(problem, &Node::value);
  if (round_down(counted, relax(counted, meter), meter).value <= below) {
    const std::size_t allowance = kBaseWork + kWorkPerNode * problem.nodes.size();
    const std::int64_t most = bound_by_search(std::move(counted), allowance, meter);
    if (most <= below) bound = best_toll(problem, most, 1, bound, meter);
  }
  if (below >= 0 && bound == relaxation.bound()) {
    Knapsack few = with_ones(problem, &Node::weight);
    few.capacity = below;
    if (relax(few, meter).bound() < target) bound = best_toll(problem, below + 1, -1, bound, meter);
  }
  return static_cast<std::int64_t>(std::max<Int128>(bound, 0));
}

}  // namespace addsup::trees
