// A heuristic that fills the capacity closely, which is all that is left to do when values follow
// weights. A sweep needs about R states a row to land on one weight among R; this meets in the
// middle and needs about the square root.
//
// It takes the nodes that can join or leave a closed set on their own. The changes that lose least
// at the price are dealt to two lists of undominated combinations, every other change enters one
// list singly, and one scan finds the best pair.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "addsup/trees/relaxation.hpp"

namespace addsup::trees {

// A closed set that fits and is at least as good as `taken`, which must be such a set. Takes
// O(n log n) time and about `work` units besides.
Choice exchange(const Knapsack& problem, std::vector<std::uint8_t> taken, Price price,
                std::size_t work, Pacer& pacer);

}  // namespace addsup::trees
