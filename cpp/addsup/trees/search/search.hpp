// The automatic method for tree knapsacks: bounds settle most nodes, and left-right sweeps over
// growing cores decide the rest (region.hpp).
//
// In a deep tree the relaxation takes a fraction of a long branch and its bound is weak. The search
// then also branches on the middle of that branch, best bound first. Branching can be exponential
// where the sweep is not, so the two share the work and the first to finish ends the search.
#pragma once

#include <cstddef>

#include "addsup/trees/problem.hpp"

namespace addsup::trees {

// Unless it is stopped, bound <= (1 + eps) * value. Ids must be small: they index an array.
Selection search(Knapsack problem, double eps, Pacer& pacer);

// For the cardinality bound: an exact search that does without that bound, reports no progress,
// and ends after `allowance` units of work.
Selection search_briefly(Knapsack problem, std::size_t allowance, Pacer& pacer);

}  // namespace addsup::trees
