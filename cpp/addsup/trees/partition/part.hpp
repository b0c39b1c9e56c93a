// The best part that has a given node on top, as a tree knapsack: Johnson and Niemi's Y5.
//
// Start with all the children of the top cut off, each at the cost of its edge and of its subtree's
// least cut P*. A node that joins the part saves its own cost, and brings that of its children.
#pragma once

#include <cstdint>
#include <vector>

#include "addsup/trees/problem.hpp"

namespace addsup::trees {

// Whether each node is cut from its parent. Roots count as cut.
using Cut = std::vector<std::uint8_t>;

struct SubtreeCosts {
  std::vector<std::int64_t> least;  // P*(v)
  std::vector<std::int64_t> apart;  // the cost of cutting off all of v's children
};

struct PartProblem {
  Knapsack knapsack;           // a set's value is what it saves; its weights have no common divisor
  std::vector<Index> members;  // the position in the forest of each id
};

// O(the nodes within the capacity of the top, and their children).
PartProblem part_problem(const Preorder& order, std::int64_t capacity, const SubtreeCosts& costs,
                         Index top, Pacer& pacer);

// Keeps the edges inside the part, and cuts those that leave it downward.
void cut_around(const Preorder& order, Index top, const std::vector<Index>& members,
                const Choice& part, Cut& cut);

// The weight of each subtree.
std::vector<std::int64_t> subtree_weights(const Forest& forest);

// Where a part is to end on one path down from its top: the last node in it, and the first below.
struct Stretch {
  Index last = kNone;
  Index below = kNone;
};

// Improves a partition from the roots down, by the best parts if `estimates` were the least cuts.
// Where it is stopped, the subtrees that it has not reached keep their cuts, so `cut` is always a
// partition. Each knapsack gets work in proportion to its size. `stretches` has one for each top,
// or is empty; they spare the knapsacks their long branches, and must fit.
void cut_by_estimates(const Preorder& order, std::int64_t capacity,
                      std::vector<std::int64_t> estimates, const std::vector<Stretch>& stretches,
                      Cut& cut, Pacer& pacer);

}  // namespace addsup::trees
