// max_cycles and cyclic: two linear constraints on the whole plan, met by Lagrange multipliers.
//
// One multiplier is a cost on each unit drawn from the store. The other is a price at which the
// store buys its first level and sells its last. At any multipliers, the best plan without the
// constraints gives a bound. The plans found so far are columns (Dantzig and Wolfe): a master
// problem finds the best blend of them that meets the constraints, and the next multipliers.
// It takes about fifteen sweeps for each constraint, or as many searches for peaks (peaks.hpp).
//
// Where steps are convex, the blend is a plan that meets the bound. Where it mixes the two sides of
// a step that is not, it may earn less, and the search branches on that step.
#pragma once

#include "addsup/storage/accounts.hpp"
#include "addsup/storage/levels.hpp"
#include "addsup/storage/problem.hpp"
#include "addsup/storage/sweeps.hpp"

namespace addsup::storage {

// Serves demand charges alone too, with no multipliers. Of the totals, it sets the profit and the
// initial level. Throws InfeasibleError. Otherwise writes a plan, whatever the limits.
Outcome search_multipliers(const Problem& problem, const Levels& levels, const Periods& periods,
                           const Plan& plan, const Terms& terms);

}  // namespace addsup::storage
