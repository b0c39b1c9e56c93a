// Rounding under any signed sums: each figure and each sum goes to a neighbouring multiple, with
// little summed absolute error. The terms are defined in system.hpp.
//
// Sums that form a network always have such a rounding, and a flow finds the best (as_network.hpp).
// For other sums it is NP-hard to tell whether one exists. There prices give a lower bound and a
// start (prices.hpp), local search finds the rounding (search.hpp), and backtracking proves what it
// can (backtrack.hpp). Memory is linear in the terms, and so is time unless the search stalls.
#pragma once

#include <optional>
#include <vector>

#include "addsup/rounding/sums/system.hpp"

namespace addsup::rounding {

struct RoundedSystem {
  Ups ups;
  // No rounding that keeps all sums has less error; if `ups` misses some, no rounding at all has.
  Int128 bound = 0;
  std::vector<double> prices;           // from a flow, where they prove the error least
  bool impossible = false;              // proved: no rounding keeps all sums
  std::optional<std::int32_t> blocked;  // proved: the firm sums, this among them, cannot be kept
  Stop stop = Stop::none;
};

// Stops lowering the error once it is within the fraction `eps` of the bound.
RoundedSystem round_system(const System& system, double eps, Budget& budget);

}  // namespace addsup::rounding
