// A bound for trees whose inner nodes cost weight and earn little, whatever the leaves are worth:
// folders of files that have priorities, or whose values are rounded.
//
// The relaxation takes a fraction of a folder, and so saves a part of its weight. This bound prices
// weight as the relaxation does, but keeps the number of folders whole. At one price, a table of
// O(folders^2) cells gives the best gain for every number at once. Each number has its own critical
// price, which Kelley's cutting planes find for the few numbers that matter. What is left is a
// fraction of a file, and an exchange of files nearly always reaches the bound.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "addsup/trees/relaxation.hpp"

namespace addsup::trees {

struct FolderBound {
  std::int64_t bound = 0;
  // Flags for the most promising folders, with all their files. They may be too heavy.
  std::vector<std::vector<std::uint8_t>> starts;
};

// Lowers the relaxation's bound, as far as `allowance` units of work go, or to below `target`.
FolderBound count_folders(const Knapsack& problem, const Relaxation& relaxation,
                          std::int64_t target, std::size_t allowance, Pacer& pacer);

}  // namespace addsup::trees
