// The tree knapsack by any method, exactly or within eps: the entry point for callers.
//
// The approximation scheme is that of Johnson and Niemi, section 5: solve exactly with the values
// rounded to a unit of eps * P / n, after coarse passes have found the optimum P within a factor
// of two. The paper starts those passes from the largest value, which is no lower bound if that
// node cannot fit. Ours start from the relaxation's upper bound and come down.
#pragma once

#include "addsup/trees/problem.hpp"

namespace addsup::trees {

// The capacity must not be negative, and eps must lie in [0, 1). Unless it is stopped,
// bound <= (1 + eps) * value. The ids come in ascending order.
Selection solve_knapsack(const ForestArrays& arrays, std::int64_t capacity, Method method,
                         double eps, Budget& budget);

}  // namespace addsup::trees
