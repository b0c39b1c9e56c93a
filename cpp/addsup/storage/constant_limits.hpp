// The constant-limits case, which is the commonest: a store whose capacity, power and losses never
// change, with the meter to itself. Each of its steps has the same two legs, and only their slopes
// differ. Whether such a store charges is as good as random to the processor, so the general sweeps
// of recursion.hpp spend their time on mispredicted branches. The two declared here compute the
// same recursion without any, in O(n), and hand back to the general ones where they do not apply.
#pragma once

#include <span>

#include "addsup/storage/levels.hpp"
#include "addsup/storage/problem.hpp"
#include "addsup/storage/recursion.hpp"
#include "addsup/storage/step.hpp"
#include "addsup/support/budget.hpp"
#include "addsup/support/cpu.hpp"

namespace addsup::storage {

inline bool has_constant_limits(const Problem& problem, const Levels& levels) {
  return problem.steps > 0 && levels.steady() && !store_varies(problem) && !problem.simultaneous &&
         !problem.wear_cost.varies() && problem.load.is(0) && problem.inflow.is(0) &&
         !has_site(problem) && !has_target(problem) && !problem.early && !problem.start &&
         problem.draw_cost == 0 && Step(problem, levels).moves_both_ways(2 * levels.noise());
}

// The backward sweep for a store that fills in a few steps: two targets a step, as a Policy holds
// them. Returns false, having wasted at most one sweep, at a step that is not convex or if the
// value function grows too many segments.
ADDSUP_DECLARE_KERNELS(bool decide_constant(const Problem& problem, const Levels& levels,
                                            std::span<double> targets, Budget& budget);)

// The forward sweep where every step is convex.
Outcome follow_constant(const Problem& problem, const Levels& levels,
                        std::span<const double> targets, const Plan& plan, Budget& budget);

}  // namespace addsup::storage
