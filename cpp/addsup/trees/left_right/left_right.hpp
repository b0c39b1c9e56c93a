// The left-right algorithm of Johnson and Niemi, "On Knapsacks, Partitions, and a New Dynamic
// Programming Technique for Trees", sections 2, 3 and 6.
//
// O(nQ) time for out-trees and in-trees, where Q is the lesser of the capacity and the range of
// useful values. Rows start as lists, and the sweep starts again on dense SIMD rows, by weight or
// by value, once those would be faster.
#pragma once

#include <optional>

#include "addsup/trees/relaxation.hpp"

namespace addsup::trees {

// The best set, if it is worth at least `target`, which must lie in [0, positive_value]. States
// that cannot reach the target by the bound at `price` are dropped; price zero gives the paper's
// algorithm. Throws Stopped when a limit is reached.
std::optional<Choice> left_right(const Knapsack& problem, std::int64_t target, Price price,
                                 Pacer& pacer);

}  // namespace addsup::trees
