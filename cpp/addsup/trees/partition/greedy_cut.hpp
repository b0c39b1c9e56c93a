// A quick partition: going up the tree, cut the children that shed weight most cheaply until the
// node's part fits. It cuts nothing in a subtree that fits, so it finds every optimum of zero.
#pragma once

#include <cstdint>
#include <vector>

#include "addsup/trees/forest.hpp"

namespace addsup::trees {

struct GreedyCut {
  std::vector<std::uint8_t> cut;    // whether each node is cut from its parent
  std::vector<std::int64_t> below;  // the value of the cut within each node's subtree
};

// Every node must fit. O(n log n) at worst.
GreedyCut greedy_cut(const Preorder& order, std::int64_t capacity, Pacer& pacer);

}  // namespace addsup::trees
