// The best plan where only the level ties one step to the next: a series of sweeps (recursion.hpp).
//
// With convex steps one sweep is exact. Other steps split the cost-to-go into convex pieces, and
// then the problem is NP-hard: sweeps carry more and more pieces until one drops none, or its plan
// meets its bound, or a limit ends the search. Every sweep yields a feasible plan and a valid
// bound.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <limits>

#include "addsup/storage/levels.hpp"
#include "addsup/storage/problem.hpp"
#include "addsup/support/budget.hpp"

namespace addsup::storage {

struct Totals {
  double profit = 0;     // against the same site with no store
  double bill = 0;       // paid to the grid, less what is earned from it
  double base_bill = 0;  // the same with no store
  double cycles = 0;
  double initial = 0;
};

struct Outcome : Totals {
  double bound = 0;
  double captured = std::numeric_limits<double>::quiet_NaN();  // of a backtest
  std::size_t pieces = 1;
  bool convex = true;  // if not, the marginal values are NaN
  bool optimal = true;
  Stop stop = Stop::none;
};

// The gap between profit and bound at which a search may end.
struct Tolerance {
  double eps = 0;  // as a share of either
  double absolute = 0;

  [[nodiscard]] double at(double profit) const {
    return eps > 0 && std::isfinite(profit) ? std::max(absolute, eps * std::abs(profit)) : absolute;
  }
  [[nodiscard]] Tolerance part(double share) const { return {eps * share, absolute * share}; }
};

// What a search may spend.
struct Terms {
  Budget& budget;
  std::size_t bytes;
  Tolerance tolerance;
  bool timed = false;    // the budget has a time limit, so cheap plans come first
  bool reports = false;  // its progress is that of the whole call
};

// Ignores demand charges, max_cycles and cyclic. At a site with solar, its `base_bill` is the bill
// for the load alone, and its profit counts from that. Always writes a plan, whatever the limits.
Outcome sweep_until_proved(const Problem& problem, const Levels& levels, const Plan& plan,
                           const Terms& terms);

}  // namespace addsup::storage
