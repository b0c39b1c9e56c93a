// Recognises the systems that are networks, and rounds them by the flows of table/network.hpp.
//
// Two sums cross if they share a figure and neither holds the other. Sums that do not cross nest
// into a forest. If two such forests hold all the sums, flow can run down the first, through the
// figures, and up the second. Signs are no obstacle if negating some figures and some sums makes
// them all plus. Both tests are two-colourings, in time (terms) x (the most sums on one figure).
#pragma once

#include <optional>
#include <vector>

#include "addsup/rounding/sums/system.hpp"

namespace addsup::rounding {

struct NetworkRounding {
  Ups ups;
  std::vector<double> prices;           // by sum, in steps: they prove the error least
  std::optional<std::int32_t> blocked;  // if there is no rounding: a sum that cannot be kept
};

// The least error over the figures and the sums in scope, or with a seed an unbiased rounding,
// which allows no given totals. Returns nothing if those sums are no network.
std::optional<NetworkRounding> round_as_network(const System& system, Scope scope,
                                                std::optional<std::uint64_t> seed, Budget& budget);

}  // namespace addsup::rounding
