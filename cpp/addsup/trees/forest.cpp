// Checking, ordering and rescaling forests.
#include "addsup/trees/forest.hpp"

#include <cassert>
#include <numeric>
#include <stdexcept>

#include "addsup/support/checked.hpp"

namespace addsup::trees {
namespace {

constexpr Index kClimbing = -2;

// Calls place(node, its parent's position) for each node, parents first. Returns a node on a
// cycle, or kNone. Each parent is read once, so a caller who changes the array meanwhile cannot
// send an index out of range.
template <class Place>
Index visit_parents_first(std::span<const std::int64_t> parent, Pacer& pacer, const Place& place) {
  std::vector<Index> position(parent.size(), kNone);
  std::vector<Index> climb;
  Index placed = 0;
  for (Index start = 0; start < count(position); ++start) {
    Index node = start;
    while (node != kNone && position[node] == kNone) {
      pacer.poll();
      const std::int64_t above = parent[node];
      if (above < kNone || above >= count(position)) {
        throw std::invalid_argument("a parent is out of range");
      }
      position[node] = kClimbing;
      climb.push_back(node);
      node = static_cast<Index>(above);
    }
    if (node != kNone && position[node] == kClimbing) return node;
    for (Index above = node == kNone ? kNone : position[node]; !climb.empty(); climb.pop_back()) {
      pacer.poll();
      place(climb.back(), above);
      above = position[climb.back()] = placed++;
    }
  }
  return kNone;
}

void check_size(std::size_t nodes) {
  if (nodes >= std::size_t{1} << 30) throw LimitError("a forest must have fewer than 2^30 nodes");
}

}  // namespace

Index find_cycle(std::span<const std::int64_t> parent, Pacer& pacer) {
  check_size(parent.size());
  return visit_parents_first(parent, pacer, [](Index, Index) {});
}

void TotalsCheck::finish() const {
  if (negative_ < 0) throw std::invalid_argument("a weight is negative");
  if (weight_bits_ >> 63 != 0) throw_overflow("the total weight", 64);
  if (magnitude_bits_ >> 63 != 0) throw_overflow("the total value", 64);
}

std::size_t checked_size(const ForestArrays& arrays) {
  const std::size_t size = arrays.weight.size();
  check_size(size);
  if (arrays.value.size() != size || (!arrays.parent.empty() && arrays.parent.size() != size) ||
      (!arrays.needed.empty() && arrays.needed.size() != size)) {
    throw std::invalid_argument("the arrays of a forest differ in length");
  }
  return size;
}

Forest make_forest(const ForestArrays& arrays, Pacer& pacer) {
  const std::size_t size = checked_size(arrays);
  Forest forest;
  forest.reserve(size);
  TotalsCheck totals;
  const auto place = [&](Index id, Index above) {
    TreeNode& node = forest.emplace_back();
    node.weight = arrays.weight[id];
    node.value = arrays.value[id];
    node.parent = above;
    node.id = id;
    node.needed = above != kNone && !arrays.needed.empty() && arrays.needed[id];
    totals.add(node.weight, node.value);
  };
  if (arrays.parent.empty()) {
    for (Index id = 0; id < static_cast<Index>(size); ++id) {
      pacer.poll();
      place(id, kNone);
    }
  } else if (visit_parents_first(arrays.parent, pacer, place) != kNone) {
    throw std::invalid_argument("the parents form a cycle");
  }
  totals.finish();
  return forest;
}

Preorder make_preorder(const Forest& forest, Pacer& pacer) {
  struct Subtree {
    Index size = 1;
    Index largest = 0;  // the size of its largest child's subtree, until that child is placed
    Index position = 0;
    Index vacancy = 0;  // where its next child goes
  };
  const Index size = count(forest);
  std::vector<Subtree> subtrees(size);
  for (Index v = size - 1; v >= 0; --v) {
    pacer.poll();
    if (forest[v].parent == kNone) continue;
    assert(forest[v].parent < v);
    Subtree& above = subtrees[forest[v].parent];
    above.size += subtrees[v].size;
    above.largest = std::max(above.largest, subtrees[v].size);
  }
  Preorder order{Forest(size), std::vector<Index>(size)};
  Subtree top;
  for (Index v = 0; v < size; ++v) {
    pacer.poll();
    TreeNode node = forest[v];
    Subtree& own = subtrees[v];
    Subtree& above = node.parent == kNone ? top : subtrees[node.parent];
    if (own.size == above.largest) {
      own.position = above.position + above.size - own.size;
      above.largest = 0;
    } else {
      own.position = above.vacancy;
      above.vacancy += own.size;
    }
    own.vacancy = own.position + 1;
    if (node.parent != kNone) node.parent = above.position;
    order.nodes[own.position] = node;
    order.end[own.position] = own.position + own.size;
  }
  return order;
}

Contraction contract(const Forest& forest, const std::vector<std::uint8_t>& merged, Pacer& pacer) {
  Contraction contraction{{}, std::vector<Index>(forest.size())};
  auto& [nodes, group] = contraction;
  nodes.reserve(std::count(merged.begin(), merged.end(), 0));
  for (Index v = 0; v < count(forest); ++v) {
    pacer.spend();
    const TreeNode& node = forest[v];
    const Index above = node.parent == kNone ? kNone : group[node.parent];
    if (merged[v] == 0) {
      group[v] = count(nodes);
      nodes.push_back({node.weight, node.value, above, group[v], node.needed});
      continue;
    }
    assert(above != kNone);
    group[v] = above;
    nodes[above].weight += node.weight;
    nodes[above].value += node.value;
  }
  return contraction;
}

std::int64_t divide_by_gcd(Forest& forest, std::int64_t TreeNode::* field, Pacer& pacer) {
  std::int64_t unit = 0;
  for (const TreeNode& node : forest) {
    pacer.poll();
    if (unit == 0 || node.*field % unit != 0) unit = std::gcd(unit, node.*field);
    if (unit == 1) return 1;
  }
  if (unit == 0) return 1;
  for (TreeNode& node : forest) {
    pacer.poll();
    node.*field /= unit;
  }
  return unit;
}

std::int64_t scale_values(Forest& forest, std::int64_t unit, Pacer& pacer) {
  std::int64_t lost = 0;
  for (TreeNode& node : forest) {
    pacer.poll();
    const std::int64_t units = floor_divide(node.value, unit);
    lost += static_cast<std::int64_t>(node.value - Int128{units} * unit);
    node.value = units;
  }
  return lost;
}

std::int64_t tolerance(double eps, std::int64_t amount) {
  // The last factor outweighs the roundings of this product.
  return static_cast<std::int64_t>(eps * static_cast<double>(amount) * (1 - 0x1p-50));
}

}  // namespace addsup::trees
