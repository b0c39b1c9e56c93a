// The knapsack of overheads, and the bisection on its capacity.
#include "addsup/trees/search/overhead.hpp"

#include <array>
#include <optional>

#include "addsup/trees/relaxation.hpp"
#include "addsup/trees/search/search.hpp"

namespace addsup::trees {
namespace {

// The best rate, if the nodes that earn it could fill half the capacity. Otherwise most of a set's
// overhead follows its weight, and the knapsack of overheads is no easier than the first.
std::optional<Price> common_rate(const Knapsack& problem) {
  Price rate;
  std::int64_t weight = 0;
  for (const TreeNode& node : problem.nodes) {
    if (node.weight == 0) continue;
    const Int128 lead = rate.gain(node.weight, node.value);
    if (lead > 0) rate = {node.value, node.weight};
    if (lead >= 0) weight = node.weight + (lead > 0 ? 0 : weight);
  }
  if (rate.value == 0 || weight < problem.capacity / 2) return std::nullopt;
  return lowest_terms(rate.value, rate.weight);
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
  pacer.spend(problem.nodes.size());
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

  std::array<std::optional<Choice>, 2> nearest;
  std::int64_t low = std::max<std::int64_t>(most_overhead(bound) - 1, 0);
  for (std::int64_t high = most_overhead(target); low <= high && answer.bound >= target;) {
    const std::int64_t limit = low + (high - low) / 2;
    Selection within = search_briefly({contraction.nodes, limit}, allowance, pacer);
    const Int128 beyond = (without_overhead - Int128{limit + 1} * unit) / rate->weight;
    answer.bound = static_cast<std::int64_t>(
        std::min<Int128>(answer.bound, std::max<Int128>(within.bound, beyond)));
    const bool too_much = within.best.value > beyond;
    if (too_much) high = within.best.weight - 1;
    if (!too_much) low = limit + 1;
    nearest[too_much ? 0 : 1] = std::move(within.best);
  }
  for (const std::optional<Choice>& choice : nearest) {
    if (!choice) continue;
    std::vector<std::uint8_t> groups(contraction.nodes.size());
    for (const Index group : choice->ids) groups[group] = 1;
    std::vector<std::uint8_t>& taken = answer.starts.emplace_back();
    for (const Index group : contraction.group) taken.push_back(groups[group]);
  }
  return answer;
}

}  // namespace addsup::trees
