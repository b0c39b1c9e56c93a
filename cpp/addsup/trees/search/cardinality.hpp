// A bound from the number of nodes in a set, for values that follow weights closely.
//
// If value = weight + k, the relaxation gains from a fraction of a node and its bound is up to k
// too high, while nearly every reduced cost is below k. But no set that fits has more than some
// whole number of nodes, itself a tree knapsack; pricing nodes as well as weight removes the
// fraction. The same holds from below for value = weight - k.
#pragma once

#include <cstdint>
#include <vector>

#include "addsup/trees/relaxation.hpp"

namespace addsup::trees {

struct Counted {
  // On the sets worth at least the target; never above that of the relaxation.
  std::int64_t bound = 0;
  // If the number of nodes limits the bound, flags for a set that fits and has the most nodes.
  std::vector<std::uint8_t> fullest;
  // If the price of a node helps, what its reduced costs fix for the sets that reach the target.
  Fixings fixings;
};

// The relaxation must be the critical one. The search for the number of nodes gets
// `allowance` units of work.
Counted count_nodes(const Knapsack& problem, const Relaxation& relaxation, std::int64_t target,
                    std::size_t allowance, Pacer& pacer);

}  // namespace addsup::trees
