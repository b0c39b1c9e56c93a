// A bound from the number of nodes in a set, for values that follow weights closely.
//
// If value = weight + k, the relaxation gains from a fraction of a node and its bound is up to k
// too high, while nearly every margin is below k. But no set that fits has more than some whole
// number of nodes, itself a tree knapsack; pricing nodes as well as weight removes the fraction.
// The same holds from below for value = weight - k.
#pragma once

#include <cstdint>

#include "addsup/trees/relaxation.hpp"

namespace addsup::trees {

// A bound on the sets worth at least `target`, never above that of the critical `relaxation`.
std::int64_t cardinality_bound(const Knapsack& problem, const Relaxation& relaxation,
                               std::int64_t target, Meter& meter);

}  // namespace addsup::trees
