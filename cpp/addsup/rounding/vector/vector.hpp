// Rounding in one dimension: largest remainders, running totals and random rounding. Each takes
// linear time.
#pragma once

#include <cstdint>
#include <span>

#include "addsup/rounding/remainders.hpp"
#include "addsup/support/budget.hpp"

namespace addsup::rounding {

struct VectorSum {
  Int128 sum;
  bool is_multiple;  // up to noise
};

VectorSum add_remainders(const Remainders& x, const Noise& noise, Budget& budget);

// Sends up the `count` largest of the values, which are not negative. Among equals the first go
// up, or the last if `mirrored`.
Ups round_largest(std::span<const std::int64_t> values, std::size_t count, bool mirrored,
                  Budget& budget);

// Takes every running total to the floor of itself plus `offset`, which lies in [0, one).
Ups round_running(const Remainders& x, std::int64_t offset, Budget& budget);

// Sends each amount up with the probability that its remainder gives, and the total to its floor
// or ceiling; if `keep_total`, to the nearer of them.
Ups round_at_random(const Remainders& x, bool keep_total, std::uint64_t seed, Budget& budget);

}  // namespace addsup::rounding
