// A bound for trees in which most nodes earn at the same rate, and some cost weight for less: files
// that are worth their size, in folders that take space and are worth nothing.
//
// With r that rate, a node's overhead is r * weight - value. Files may have one too: a header.
// The relaxation takes a
// fraction of a folder, and so of its overhead, while no reduced cost is large enough to fix a
// node. But for any L, a set that fits is worth
//   at most r * capacity - L, if its overhead is L or more;
//   at most f(L - 1) otherwise, where f is the knapsack that has overheads for weights.
// That knapsack is an easy one, since its values do not follow its weights. One term falls with L
// and the other rises, so bisection finds the best L.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "addsup/trees/problem.hpp"

namespace addsup::trees {

struct OverheadBound {
  std::int64_t bound = 0;
  // Flags for a closed set of the least overhead that fills the capacity, or none. It may be too
  // heavy; an exchange can often trim it to the bound.
  std::vector<std::uint8_t> fullest;
};

// Lowers `bound`, as far as it helps to decide whether a set is worth `target`. Each knapsack gets
// `allowance` units of work.
OverheadBound overhead_bound(const Knapsack& problem, std::int64_t bound, std::int64_t target,
                             std::size_t allowance, Pacer& pacer);

}  // namespace addsup::trees
