// The forests that every tree algorithm works on, and the orders in which they are stored.
//
// Invariant: a parent stands before its children, so a backward scan goes up the trees and a
// forward scan goes down, without recursion. Weights are not negative. The weights, and the
// magnitudes of the values, each sum to less than 2^63.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "addsup/support/budget.hpp"
#include "addsup/support/checked.hpp"

namespace addsup::trees {

using Index = std::int32_t;
inline constexpr Index kNone = -1;

struct TreeNode {
  std::int64_t weight = 0;
  std::int64_t value = 0;  // in a partition, that of the edge to the parent
  Index parent = kNone;
  Index id = 0;         // what the caller knows the node by; it survives reordering
  bool needed = false;  // the parent needs this node; otherwise this node needs its parent
};

using Forest = std::vector<TreeNode>;

template <class T, class Allocator>
Index count(const std::vector<T, Allocator>& items) {
  return static_cast<Index>(items.size());
}

// A caller's arrays, in any order. An empty `parent` makes every node a root, and an empty
// `needed` makes every node need its parent.
struct ForestArrays {
  std::span<const std::int64_t> parent;
  std::span<const std::int64_t> weight;
  std::span<const std::int64_t> value;
  std::span<const bool> needed;
};

// Checks the invariant on weights and values, one node at a time.
class TotalsCheck {
 public:
  void add(std::int64_t weight, std::int64_t value) {
    // Neither sum can wrap before its top bit has been seen.
    weight_ += static_cast<std::uint64_t>(weight);
    magnitude_ += value < 0 ? -static_cast<std::uint64_t>(value) : value;
    negative_ |= weight;
    weight_bits_ |= weight_;
    magnitude_bits_ |= magnitude_;
  }

  // Throws std::invalid_argument or LimitError.
  void finish() const;

 private:
  std::uint64_t weight_ = 0;
  std::uint64_t magnitude_ = 0;
  std::int64_t negative_ = 0;
  std::uint64_t weight_bits_ = 0;
  std::uint64_t magnitude_bits_ = 0;
};

// Returns the number of nodes; throws if the arrays disagree on it, or it is too large.
std::size_t checked_size(const ForestArrays& arrays);

// A node that is its own ancestor, or kNone. O(n).
Index find_cycle(std::span<const std::int64_t> parent, Pacer& pacer);

// Checks the invariant, and gives each node its position in the arrays as id. O(n).
Forest make_forest(const ForestArrays& arrays, Pacer& pacer);

// Depth-first order with each node's largest subtree last. A backward scan then has at most
// log2(n) + 1 unfinished nodes at a time.
struct Preorder {
  Forest nodes;
  std::vector<Index> end;  // the subtree of v is [v, end[v])
};

// O(n).
Preorder make_preorder(const Forest& forest, Pacer& pacer);

// A forest in which some nodes have been merged into their parents, with weights and values added.
struct Contraction {
  Forest nodes;              // ids are positions
  std::vector<Index> group;  // where each node of the original went
};

// No root may be `merged`. O(n).
Contraction contract(const Forest& forest, const std::vector<std::uint8_t>& merged, Pacer& pacer);

// Counts `field` in units of its greatest common divisor, and returns that unit.
std::int64_t divide_by_gcd(Forest& forest, std::int64_t TreeNode::* field, Pacer& pacer);

// Replaces each value by value / unit, rounded down; returns the sum of the remainders.
std::int64_t scale_values(Forest& forest, std::int64_t unit, Pacer& pacer);

// The part `eps` of an amount that is not negative, rounded down.
std::int64_t tolerance(double eps, std::int64_t amount);

}  // namespace addsup::trees
