// The dynamic programme: a backward sweep that finds the best decisions at every level, and a
// forward sweep that follows them from the initial level. Self-discharge shrinks an error of the
// forward sweep at each step, which it would magnify if the sweeps ran the other way round.
#pragma once

#include <cstddef>

#include "addsup/storage/levels.hpp"
#include "addsup/storage/policy.hpp"
#include "addsup/storage/problem.hpp"
#include "addsup/support/budget.hpp"

namespace addsup::storage {

// As a limit on pieces: each step's cost is replaced by its convex hull.
inline constexpr std::size_t kRelaxed = 1;

struct Decisions {
  Policy policy;
  bool relaxed = false;
  bool convex = true;      // every step was
  bool exact = true;       // nothing was relaxed or simplified
  std::size_t pieces = 1;  // the most that the value function had
  double bound = 0;        // no plan earns more
};

struct Earnings {
  double profit = 0;
  double bill = 0;
  double bound = 0;
};

// Carries at most `most_pieces` convex pieces, lowering the cost where there would be more.
// Reports its progress within `share`. Throws Stopped.
Decisions decide(const Problem& problem, const Levels& levels, std::size_t most_pieces,
                 Pacer& pacer, Budget& budget, Range share);

// Uses up the decisions. Writes the marginal values only if the problem is convex.
Earnings follow(const Problem& problem, const Levels& levels, Decisions& decisions,
                const Plan& plan, Budget& budget);

}  // namespace addsup::storage
