// Two-way rounding: send each amount to its floor or ceiling so that the running totals in two
// orders stay as near the true ones as they can. The discrepancy is the largest miss.
//
// Invariant: all arithmetic is in integers, so the two orders agree on the total.
// Hazard: the optimum may be under one half, where the network tells nothing. So the discrepancy
// is measured on the answer.
// Paper: Donald E. Knuth, "Two-way rounding", Theorem 4.
#pragma once

#include <cstdint>
#include <optional>
#include <span>

#include "addsup/rounding/remainders.hpp"
#include "addsup/support/budget.hpp"

namespace addsup::rounding {

struct Force {
  std::size_t index;
  bool up;
};

struct TwoWay {
  Ups ups;
  std::int64_t discrepancy;  // below `one`
};

// The first order is that of x; `order` is a permutation, and lists the amounts in the second.
// Forcing an exact multiple changes nothing. Throws LimitError past 2^27 amounts.
// O(n) memory. Time is near linear in practice; as in the paper, the worst case may be quadratic.
TwoWay round_two_way(const Remainders& x, std::span<const std::int64_t> order,
                     std::optional<Force> force, Budget& budget);

}  // namespace addsup::rounding
