// A sweep: the dynamic programme over the level. The cost-to-go is the least cost of all later
// steps, as a function of the level. With c_t the step's cost (step.hpp), it obeys
//   F_{t-1}(s) = the least c_t(u) + shortfall_t(s') + F_t(s'),  s' = kept s + most gained - u,
// which is one sum and one infimal convolution, cut to the allowed levels. decide() runs that
// backward and notes the best u at every level; follow() runs forward from the initial level.
// Self-discharge shrinks an error of the forward pass at each step, which it would magnify if the
// passes ran the other way round.
#pragma once

#include <cstddef>

#include "addsup/storage/levels.hpp"
#include "addsup/storage/policy.hpp"
#include "addsup/storage/problem.hpp"
#include "addsup/storage/sweeps.hpp"
#include "addsup/support/budget.hpp"

namespace addsup::storage {

// As a limit on pieces: each step's cost is replaced by its convex hull.
inline constexpr std::size_t kRelaxed = 1;

struct Decisions {
  Policy policy;
  bool relaxed = false;
  bool convex = true;      // every step was
  bool exact = true;       // nothing was relaxed or simplified
  std::size_t pieces = 1;  // the most that the cost-to-go had
  double bound = 0;        // no plan earns more
};

// Carries about `most_pieces` convex pieces a step at most, lowering the cost where there are more.
// Reports its progress within `share`. Throws Stopped.
Decisions decide(const Problem& problem, const Levels& levels, std::size_t most_pieces,
                 Pacer& pacer, Budget& budget, Range share);

// Uses up the decisions, and returns the totals and the bound. Writes the marginal values only if
// the problem is convex.
Outcome follow(const Problem& problem, const Levels& levels, Decisions& decisions, const Plan& plan,
               Budget& budget);

}  // namespace addsup::storage
