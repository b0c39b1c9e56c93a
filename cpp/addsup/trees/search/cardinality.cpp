// Finding the limit on the number of nodes, and the best price for a node.
#include "addsup/trees/search/cardinality.hpp"

#include <cmath>

#include "addsup/trees/search/search.hpp"

namespace addsup::trees {
namespace {

// The nodes in the linear programme's solution. It only steers, so rounding does no harm.
double fractional_count(const Knapsack& problem, const Relaxation& relaxation) {
  std::int64_t room = problem.capacity;
  std::int64_t tied_weight = 0;
  double whole = 0;
  double tied = 0;
  for (Index v = 0; v < count(problem.nodes); ++v) {
    if (relaxation.reduced_cost[v] > 0) {
      room -= problem.nodes[v].weight;
      ++whole;
    } else if (relaxation.reduced_cost[v] == 0) {
      tied_weight += problem.nodes[v].weight;
      ++tied;
    }
  }
  if (relaxation.price.value == 0) return whole;
  return whole + tied * static_cast<double>(room) / static_cast<double>(tied_weight);
}

// Ids become positions.
Knapsack with_ones(Knapsack problem, std::int64_t TreeNode::* field) {
  for (Index v = 0; v < count(problem.nodes); ++v) {
    problem.nodes[v].*field = 1;
    problem.nodes[v].id = v;
  }
  return problem;
}

// The value at weight zero of the least-squares line through the nodes.
double intercept(const Forest& forest) {
  double weight = 0;
  double value = 0;
  double square = 0;
  double product = 0;
  for (const TreeNode& node : forest) {
    const auto w = static_cast<double>(node.weight);
    const auto p = static_cast<double>(node.value);
    weight += w;
    value += p;
    square += w * w;
    product += w * p;
  }
  const double spread = static_cast<double>(forest.size()) * square - weight * weight;
  return spread > 0 ? (value * square - weight * product) / spread : 0;
}

// Lowers the bound by the best whole multiplier on each node, for sets of at most `limit` nodes
// (sign 1) or at least that many (sign -1). The bound is convex in the multiplier.
void price_nodes(const Knapsack& problem, std::int64_t target, std::int64_t limit, int sign,
                 Counted& counted, Pacer& pacer) {
  std::int64_t largest = 0;
  for (const TreeNode& node : problem.nodes) largest = std::max(largest, std::abs(node.value));
  Knapsack priced = problem;
  std::int64_t low = 1;
  std::int64_t high = std::min(largest, (std::int64_t{1} << 62) / count(problem.nodes));
  // The intercept is often the best multiplier, which one of its neighbours then confirms.
  const auto guess = std::llround(std::clamp(sign * intercept(problem.nodes), 0.0, 0x1p62));
  for (int probe = 0; low <= high; ++probe) {
    const std::int64_t middle =
        probe < 2 ? std::clamp<std::int64_t>(guess, low, high) : low + (high - low) / 2;
    Int128 total = 0;
    for (Index v = 0; v < count(problem.nodes); ++v) {
      const Int128 value = Int128{problem.nodes[v].value} - sign * middle;
      total += value < 0 ? -value : value;
      priced.nodes[v].value = static_cast<std::int64_t>(value);
    }
    bool raise = false;
    if (total < Int128{1} << 63) {
      const Relaxation relaxation = relax(priced, pacer);
      const Int128 refund = Int128{limit} * sign * middle;
      if (const Int128 bound = relaxation.bound() + refund; bound < counted.bound) {
        counted.bound = static_cast<std::int64_t>(std::max<Int128>(bound, 0));
        if (bound < target) return;
        const Int128 above_target = bound - target;
        const Price price = relaxation.price;
        counted.fixings = relaxation.fixings(above_target * price.weight +
                                             relaxation.scaled_bound % price.weight);
      }
      raise = sign * (fractional_count(priced, relaxation) - static_cast<double>(limit)) > 0;
    }
    (raise ? low : high) = raise ? middle + 1 : middle - 1;
  }
}

}  // namespace

Counted count_nodes(const Knapsack& problem, const Relaxation& relaxation, std::int64_t target,
                    std::size_t allowance, Pacer& pacer) {
  const auto below =
      static_cast<std::int64_t>(std::ceil(fractional_count(problem, relaxation))) - 1;
  Counted counted{relaxation.bound(), {}, {}};
  Knapsack many = with_ones(problem, &TreeNode::value);
  if (round_down(many, relax(many, pacer), pacer).value <= below) {
    const Selection most = search_briefly(std::move(many), allowance, pacer);
    if (most.bound <= below) {
      price_nodes(problem, target, most.bound, 1, counted, pacer);
      counted.fullest.resize(problem.nodes.size());
      for (const Index v : most.best.ids) counted.fullest[v] = 1;
    }
  }
  if (below >= 0 && counted.fullest.empty()) {
    Knapsack few = with_ones(problem, &TreeNode::weight);
    few.capacity = below;
    if (round_down(few, relax(few, pacer), pacer).value < target &&
        search_briefly(std::move(few), allowance, pacer).bound < target) {
      price_nodes(problem, target, below + 1, -1, counted, pacer);
    }
  }
  return counted;
}

}  // namespace addsup::trees
