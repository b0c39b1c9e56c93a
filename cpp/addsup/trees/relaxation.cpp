// Best closed sets at a price, by one pass up the trees and one down.
#include "addsup/trees/relaxation.hpp"

#include <cassert>

namespace addsup::trees {
namespace {

// Signs of gains are as good as random, so these two must not branch.
template <class Gain>
Gain negative_part(Gain gain) {
  return gain & (gain >> (8 * sizeof(Gain) - 1));
}

// What a subtree adds to the advantage of taking its parent.
template <class Gain>
Gain passed_up(Gain advantage, bool needed) {
  return needed ? negative_part(advantage) : advantage - negative_part(advantage);
}

// Sets advantage[v + 1] to the best gain in v's subtree with v, less the best without. Entry 0
// stands for the parent of the roots.
template <class Gain>
void find_advantages(const TreeNode* nodes, Index size, Price price, std::vector<Gain>& advantage,
                     Pacer& pacer) {
  advantage.assign(size + 1, 0);
  for (Index v = size - 1; v >= 0; --v) {
    const TreeNode& node = nodes[v];
    const Gain own =
        advantage[v + 1] + (Gain{node.value} * price.weight - Gain{node.weight} * price.value);
    advantage[v + 1] = own;
    if (node.parent != kNone) advantage[node.parent + 1] += passed_up(own, node.needed);
  }
  pacer.spend(size);
}

// Each round prices the undecided nodes at their mean value per weight. If their best closed set
// fits, it is also in the best set at the critical price; if not, no other node is.
template <class Gain>
Price critical_price(const Knapsack& problem, Pacer& pacer) {
  const TreeNode* nodes = problem.nodes.data();
  Index size = count(problem.nodes);
  std::int64_t room = problem.capacity;
  Forest undecided(size);
  std::vector<Gain> advantage;
  std::vector<std::uint8_t> taken(size + 1, 1);
  std::vector<Index> position(size + 1, kNone);
  Price price;
  for (bool first = true;; first = false) {
    find_advantages(nodes, size, price, advantage, pacer);
    std::int64_t weight = 0;
    std::int64_t value = 0;
    Index members = 0;
    for (Index v = 0; v < size; ++v) {
      const TreeNode& node = nodes[v];
      const int votes = taken[node.parent + 1] + (advantage[v + 1] > 0) + node.needed;
      const std::int64_t in = votes >> 1;
      taken[v + 1] = static_cast<std::uint8_t>(in);
      weight += node.weight & -in;
      value += node.value & -in;
      members += static_cast<Index>(in);
    }
    pacer.spend(size);
    const bool fits = weight <= room;
    if (first ? fits : members == 0) return price;
    if (fits) room -= weight;
    price = fits ? Price{price.value - value, price.weight - weight} : Price{value, weight};
    if (members == size) continue;
    Index kept = 0;
    for (Index v = 0; v < size; ++v) {
      const Index keep = taken[v + 1] ^ static_cast<Index>(fits);
      const Index parent = position[nodes[v].parent + 1];
      const bool needed = nodes[v].needed && parent != kNone;
      undecided[kept] = nodes[v];
      undecided[kept].parent = parent;
      undecided[kept].needed = needed;
      position[v + 1] = kept | (keep - 1);
      kept += keep;
    }
    pacer.spend(size);
    nodes = undecided.data();
    size = kept;
  }
}

bool gains_fit_64_bits(const Forest& forest) {
  std::uint64_t weight = 1;
  std::uint64_t magnitude = 1;
  for (const TreeNode& node : forest) {
    weight += node.weight;
    magnitude += std::abs(node.value);
  }
  return UInt128{weight} * magnitude < UInt128{1} << 62;
}

}  // namespace

Fixings Relaxation::fixings(Int128 gap) const {
  assert(gap >= 0);
  Fixings fixings(reduced_cost.size());
  for (std::size_t v = 0; v < reduced_cost.size(); ++v) {
    fixings[v] = static_cast<Fixing>(int{reduced_cost[v] > gap} * static_cast<int>(Fixing::in) +
                                     int{reduced_cost[v] < -gap} * static_cast<int>(Fixing::out));
  }
  return fixings;
}

Relaxation relax_at(const Knapsack& problem, Price price, Pacer& pacer) {
  const Forest& forest = problem.nodes;
  Relaxation relaxation{price, Int128{problem.capacity} * price.value, {}};
  std::vector<Int128>& reduced_cost = relaxation.reduced_cost;
  find_advantages(forest.data(), count(forest), price, reduced_cost, pacer);
  // Reduced costs overwrite advantages one place to the left.
  for (Index v = 0; v < count(forest); ++v) {
    const TreeNode& node = forest[v];
    const Int128 advantage = reduced_cost[v + 1];
    reduced_cost[v] = advantage;
    // The best gain counts each advantage that was not passed up.
    if (node.parent == kNone || node.needed) {
      relaxation.scaled_bound += advantage - negative_part(advantage);
    }
    if (node.parent == kNone) continue;
    const Int128 outside = reduced_cost[node.parent] - passed_up(advantage, node.needed);
    reduced_cost[v] += passed_up(outside, !node.needed);
  }
  reduced_cost.pop_back();
  pacer.spend(forest.size());
  return relaxation;
}

Relaxation relax(const Knapsack& problem, Pacer& pacer) {
  const Price price = gains_fit_64_bits(problem.nodes)
                          ? critical_price<std::int64_t>(problem, pacer)
                          : critical_price<Int128>(problem, pacer);
  return relax_at(problem, lowest_terms(price.value, price.weight), pacer);
}

std::vector<Index> needs_first(const Forest& forest) {
  // Each node has one edge to the earlier ones, so it can go before them all or after them all.
  std::vector<Index> order(forest.size());
  auto front = std::count_if(forest.begin(), forest.end(), [](auto& node) { return node.needed; });
  auto back = front;
  for (Index v = 0; v < count(forest); ++v) order[forest[v].needed ? --front : back++] = v;
  return order;
}

Rounded round_down(const Knapsack& problem, const Relaxation& relaxation, Pacer& pacer) {
  const Forest& forest = problem.nodes;
  Rounded rounded{std::vector<std::uint8_t>(forest.size())};
  std::int64_t room = problem.capacity;
  for (Index v = 0; v < count(forest); ++v) {
    const std::int64_t in = relaxation.reduced_cost[v] > 0;
    rounded.taken[v] = static_cast<std::uint8_t>(in);
    room -= forest[v].weight & -in;
    rounded.value += forest[v].value & -in;
  }
  pacer.spend(forest.size());
  assert(room >= 0);
  if (relaxation.price.value == 0) return rounded;
  for (const Index v : needs_first(forest)) {
    if (relaxation.reduced_cost[v] != 0) continue;
    if (forest[v].weight > room) break;
    rounded.taken[v] = 1;
    room -= forest[v].weight;
    rounded.value += forest[v].value;
  }
  return rounded;
}

Choice choice_of(const Forest& forest, const std::vector<std::uint8_t>& taken) {
  Choice choice;
  for (Index v = 0; v < count(forest); ++v) {
    if (taken[v] != 0) choice.add(forest[v]);
  }
  return choice;
}

}  // namespace addsup::trees
