// The automatic method for tree knapsacks: bounds fix most nodes, and left-right sweeps over
// growing cores decide the rest (subproblem.hpp).
//
// In a deep tree the relaxation takes a fraction of a long branch and its bound is weak. The search
// then also branches on the middle of that branch, best bound first. Branching can be exponential
// where the sweep is not, so the two share the work and the first to finish ends the search.
#pragma once

#include <cstddef>
#include <limits>

#include "addsup/trees/problem.hpp"

namespace addsup::trees {

struct SearchStart {
  double eps = 0;
  Selection known{{}, std::numeric_limits<std::int64_t>::max()};  // a set and a bound to improve
  bool plain_tried = false;  // the plain solver has had its first attempt
};

// Unless it is stopped, bound <= (1 + eps) * value. Ids must be small: they index an array.
Selection search(Knapsack problem, const SearchStart& start, Pacer& pacer);

// For bounds and heuristics: an exact search that reports no progress, and returns what it has
// after `allowance` units of work. It does without the bounds that would call it in turn. The time
// limit is not its to catch.
Selection search_briefly(Knapsack problem, std::size_t allowance, Pacer& pacer,
                         const SearchStart& start = {});

}  // namespace addsup::trees
