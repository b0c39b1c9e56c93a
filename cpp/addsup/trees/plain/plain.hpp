// The 0-1 knapsack problem: items that do not need each other.
//
// It runs an expanding core (core.hpp) around Dantzig's bound. If that does not end soon, it
// branches on the number of items, as in Martello, Pisinger and Toth, "Dynamic Programming and
// Strong Bounds for the 0-1 Knapsack Problem" (1999), and runs a core for each branch. That is
// O(n) for most inputs. The worst case is left to the sweeps of the general search.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "addsup/trees/problem.hpp"

namespace addsup::trees {

// The items may be part of a larger problem.
struct PlainGoal {
  double eps = 0;
  std::int64_t outside = 0;  // value that every set gets besides, which eps applies to as well
  std::int64_t known = 0;    // the value, with `outside`, of a set that is already known
};

struct PlainAnswer {
  Selection selection;  // ids are ascending positions, and no value includes `outside`
  bool finished = false;
};

// About what a failed attempt may cost without being noticed beside the general search.
std::size_t plain_allowance(std::size_t items);

// Gives up, unfinished, at a limit, or after `allowance` units of work or fewer. Weights and values
// are as in a forest, and the capacity is not negative.
PlainAnswer solve_plain(std::span<const std::int64_t> weight, std::span<const std::int64_t> value,
                        std::int64_t capacity, PlainGoal goal, std::size_t allowance, Pacer& pacer);

}  // namespace addsup::trees
