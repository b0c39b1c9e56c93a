// The exact shares total * weight / (sum of weights), as whole steps and remainders.
// A float weight means the decimal that prints it.
#pragma once

#include <cstdint>
#include <span>

#include "addsup/support/budget.hpp"

namespace addsup::rounding {

// Weights are finite, not negative and not all zero, and total >= 0. A remainder is 0 only for a
// whole share. Remainders keep their leading 62 bits, so they serve for ranking alone.
// Returns false if the weights on one scale pass 124 bits.
template <class Weight>
bool count_shares(std::int64_t total, std::span<const Weight> weights,
                  std::span<std::int64_t> whole, std::span<std::int64_t> remainder, Budget& budget);

}  // namespace addsup::rounding
