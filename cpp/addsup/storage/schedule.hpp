// The most profitable way to run a store against prices.
//
// The least cost from each level onward is piecewise linear, and a step changes it by one
// convolution and one restriction (Tseng and Luo, on computing with convex piecewise-linear
// functions). With convex steps that takes O(n log n) in all. Other steps split the function into
// convex pieces, and then the problem is NP-hard: sweeps carry more and more pieces until one
// drops none, or its plan meets its bound, or a limit ends the search. Every sweep yields a
// feasible plan and a valid bound.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "addsup/storage/problem.hpp"
#include "addsup/support/budget.hpp"

namespace addsup::storage {

struct Search {
  double eps = 0;           // stop once the profit is within this share of the bound
  bool timed = false;       // the budget has a time limit, so cheap plans come first
  std::size_t threads = 0;  // 0 for every CPU
};

struct Outcome {
  double profit = 0;  // against the same site with no store
  double bill = 0;    // paid for energy from the grid, less what is earned from it
  double bound = 0;
  std::size_t pieces = 1;
  bool convex = true;  // if not, the marginal values are NaN
  bool optimal = true;
  Stop stop = Stop::none;
};

// Throws InfeasibleError if there is no plan.
Outcome schedule(const Problem& problem, const Plan& plan, const Search& search, Budget& budget);

// Writes plans[k] for problems[k]. Throws InfeasibleError for the first that has no plan.
std::vector<Outcome> schedule(std::span<const Problem> problems, std::span<const Plan> plans,
                              const Search& search, Budget& budget);

}  // namespace addsup::storage
