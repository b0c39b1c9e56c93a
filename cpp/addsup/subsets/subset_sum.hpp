// Subset sum: the largest total of some amounts that is not above a target.
//
// A negative amount is taken in full at the start and then offered as a positive one that gives it
// back. Copies become items of 1, 2, 4, ... copies (Moran's Lemma 4.1). What remains is divided by
// its gcd and goes to the searches of nearest.hpp, the cheapest first.
//
// Hazard: the total of all amounts may pass 64 bits. Only the target, with the magnitudes of the
// negative amounts added, must not: that throws LimitError.
#pragma once

#include <cstdint>
#include <limits>
#include <span>
#include <vector>

#include "addsup/support/budget.hpp"

namespace addsup::subsets {

struct SumOptions {
  std::span<const std::int64_t> copies = {};  // the most of each amount; empty for one of each
  double eps = 0;                             // needs amounts that are not negative
  std::int64_t tolerance = 0;                 // a total this near the target ends the search
  double effort = std::numeric_limits<double>::infinity();  // in simple steps, before giving up
};

struct BestSum {
  std::vector<std::int64_t> chosen, counts;  // ascending places, and the copies taken of each
  std::int64_t value = 0;
  std::int64_t bound = 0;  // no total lies in (bound, target]
  Stop stop = Stop::none;
};

// Throws InfeasibleError if every total is above the target.
BestSum subset_sum(std::span<const std::int64_t> amounts, std::int64_t target,
                   const SumOptions& options, Budget& budget);

}  // namespace addsup::subsets
