// Subset sum: the largest total of some amounts that is not above a target. It is Moran's
// Pr1({x + y, skip}), and with copies his Pr2 over the positive integers.
//
// A negative amount is taken in full at the start and then offered as a positive one that gives it
// back. Copies become items of 1, 2, 4, ... copies (Lemma 4.1). What remains is divided by its gcd
// and goes to the searches of nearest.hpp, the cheapest first; their costs are stated there.
//
// The total of all amounts may pass 64 bits. Only the target, with the magnitudes of the negative
// amounts added, must not: that throws LimitError.
//
// Paper: Moran, "General approximation algorithms for some arithmetical combinatorial problems".
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "addsup/support/budget.hpp"

namespace addsup::subsets {

struct SumOptions {
  std::span<const std::int64_t> copies = {};  // the most of each amount; empty for one of each
  double eps = 0;                             // needs amounts that are not negative
  // Asks only whether a total lies this near the target: one that does, or a bound that rules it
  // out, ends the search.
  std::optional<std::int64_t> tolerance = {};
};

struct BestSum {
  std::vector<std::int64_t> chosen, counts;  // ascending places, and the copies taken of each
  std::int64_t value = 0;
  std::int64_t bound = 0;  // no total lies in (bound, target]
  Stop stop = Stop::none;
};

// Throws InfeasibleError if every total is above the target.
BestSum subset_sum(std::span<const std::int64_t> amounts, std::int64_t target,
                   const SumOptions& options, Pacer& pacer);

}  // namespace addsup::subsets
