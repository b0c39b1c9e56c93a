// The knapsack of overheads, and the bisection on its capacity.
#include "addsup/trees/search/overhead.hpp"

#include <limits>
#include <optional>

#include "addsup/trees/relaxation.hpp"
#include "addsup/trees/search/search.hpp"

namespace addsup::trees {
namespace {

// Of the nodes with a weight other than this, one with the most value for its weight.
const TreeNode* best_rated(const Forest& forest, std::int64_t but_weight) {
  const TreeNode* best = nullptr;
  for (const TreeNode& node : forest) {
    if (node.weight == 0 || node.weight == but_weight || node.value <= 0) continue;
    if (best == nullptr || Price{best->value, best->weight}.gain(node.weight, node.value) > 0) {
      best = &node;
    }
  }
  return best;
}

// The slope of a line through the best-rated node, if the nodes on it could fill half the capacity.
// Otherwise most of a set's overhead follows its weight, and the knapsack of overheads is no easier
// than the first. The line goes through the origin, or through the second best if that is steeper.
std::optional<Price> common_rate(const Knapsack& problem) {
  const TreeNode* const first = best_rated(problem.nodes, 0);
  if (first == nullptr) return std::nullopt;
  const TreeNode origin;
  for (const TreeNode* other : {&origin, best_rated(problem.nodes, first->weight)}) {
    if (other == nullptr || other->weight > first->weight) break;
    const Price rate = lowest_terms(first->value - other->value, first->weight - other->weight);
    const Int128 on_line = rate.gain(first->weight, first->value);
    std::int64_t weight = 0;
    for (const TreeNode& node : problem.nodes) {
      if (rate.gain(node.weight, node.value) == on_line) weight += node.weight;
    }
    if (weight >= problem.capacity / 2) return rate;
  }
  return std::nullopt;
}

// A node without overhead may as well be taken whenever the parent that it needs is.
Contraction without_free_nodes(const Forest& overheads, Pacer& pacer) {
  std::vector<std::uint8_t> merged(overheads.size());
  for (Index v = 0; v < count(overheads); ++v) {
    const TreeNode& node = overheads[v];
    merged[v] = node.weight == 0 && node.parent != kNone && !node.needed;
    if (node.needed) merged[node.parent] = 0;
  }
  return contract(overheads, merged, pacer);
}

}  // namespace

OverheadBound overhead_bound(const Knapsack& problem, std::int64_t bound, std::int64_t target,
                             std::size_t allowance, Pacer& pacer) {
  OverheadBound answer{bound, {}};
  pacer.spend(2 * problem.nodes.size());
  const std::optional<Price> rate = common_rate(problem);
  if (!rate) return answer;
  // Scaled by the rate's denominator. What weightless nodes earn comes on top.
  Int128 without_overhead = -rate->gain(problem.capacity, 0);
  Int128 total = 0;
  Forest overheads = problem.nodes;
  for (TreeNode& node : overheads) {
    const Int128 gain = rate->gain(node.weight, node.value);
    without_overhead += std::max<Int128>(gain, 0);
    total += std::max<Int128>(-gain, 0);
    if (total >= Int128{1} << 62) return answer;
    node.weight = static_cast<std::int64_t>(std::max<Int128>(-gain, 0));
  }
  if (total == 0) return answer;
  const std::int64_t unit = divide_by_gcd(overheads, &TreeNode::weight, pacer);
  const Contraction contraction = without_free_nodes(overheads, pacer);
  const auto most_overhead = [&](std::int64_t value) {
    const Int128 overhead = (without_overhead - Int128{value} * rate->weight) / unit;
    return static_cast<std::int64_t>(std::clamp<Int128>(overhead, 0, total / unit));
  };

  const auto most_value = [&](std::int64_t overhead) {
    const Int128 value = (without_overhead - Int128{overhead} * unit) / rate->weight;
    return static_cast<std::int64_t>(
        std::clamp<Int128>(value, 0, std::numeric_limits<std::int64_t>::max() - 1));
  };

  std::optional<Choice> fullest;
  std::int64_t low = std::max<std::int64_t>(most_overhead(bound) - 1, 0);
  for (std::int64_t high = most_overhead(target); low <= high && answer.bound >= target;) {
    const std::int64_t limit = low + (high - low) / 2;
    // Only between these two does it matter what f(limit) is, so the search is told of a set that
    // is worth the first, and ends at a set that is worth the second.
    const std::int64_t beyond = most_value(limit + 1);
    const std::int64_t enough = most_value(limit) + 1;
    Selection within = search_briefly({contraction.nodes, limit}, allowance, pacer,
                                      {.known = {{{}, 0, beyond}, enough}});
    if (within.bound < enough) {
      answer.bound = std::min(answer.bound, std::max(within.bound, beyond));
    }
    if (within.best.value > beyond) {
      high = within.best.weight - 1;
      fullest = std::move(within.best);
    } else {
      low = limit + 1;
    }
  }
  if (!fullest) return answer;
  std::vector<std::uint8_t> groups(contraction.nodes.size());
  for (const Index group : fullest->ids) groups[group] = 1;
  for (const Index group : contraction.group) answer.fullest.push_back(groups[group]);
  return answer;
}

}  // namespace addsup::trees
