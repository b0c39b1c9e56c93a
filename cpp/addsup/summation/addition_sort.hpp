// Floats in order of magnitude, with their positions: what addition trees are built from.
#pragma once

#include <bit>
#include <cstdint>
#include <span>
#include <vector>

#include "addsup/support/budget.hpp"

namespace addsup::summation {

// Packed to 12 bytes, since the sort is bound by memory.
struct [[gnu::packed, gnu::aligned(4)]] Ranked {
  std::uint64_t bits;
  std::uint32_t position;

  [[nodiscard]] double value() const { return std::bit_cast<double>(std::uint64_t{bits}); }
};

// The finite values by their bit patterns: those without a sign bit by rising magnitude, then
// those with one likewise. Ties keep their order. A radix sort, so O(n) for fewer than 2^32 values.
std::vector<Ranked> sort_by_magnitude(std::span<const double> x, Budget& budget);

}  // namespace addsup::summation
