// The most profitable way to run a store at a site.
//
// The least cost from each level onward is piecewise linear, and a step changes it by one
// convolution and one sum (Tseng and Luo, "On computing the nested sums and infimal convolutions of
// convex piecewise-linear functions"). With convex steps that takes O(n log n) in all.
//
// From the inside out:
//   site.hpp, step.hpp   one step's cost, from a description of the site
//   recursion.hpp        a sweep: the recursion backward, and the plan forward
//   sweeps.hpp           more sweeps, where steps are not convex
//   coupled/             what ties distant steps: demand charges, max_cycles and cyclic
//   backtest.hpp         plans on forecasts
//   accounts.hpp         the money of a finished plan
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "addsup/storage/problem.hpp"
#include "addsup/storage/sweeps.hpp"
#include "addsup/support/budget.hpp"

namespace addsup::storage {

struct Search {
  double eps = 0;           // stop once the profit is within this share of the bound
  bool timed = false;       // the budget has a time limit, so cheap plans come first
  std::size_t threads = 0;  // 0 for every CPU
};

// Throws InfeasibleError if there is no plan.
Outcome schedule(const Problem& problem, const Plan& plan, const Search& search, Budget& budget);

// Writes plans[k] for problems[k]. Throws InfeasibleError for the first that has no plan.
std::vector<Outcome> schedule(std::span<const Problem> problems, std::span<const Plan> plans,
                              const Search& search, Budget& budget);

}  // namespace addsup::storage
