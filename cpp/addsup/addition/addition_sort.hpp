// Floats in order of magnitude, with their positions: what addition trees are built from.
#pragma once

#include <bit>
#include <cstdint>
#include <span>

#include "addsup/support/budget.hpp"
#include "addsup/support/huge_pages.hpp"

namespace addsup::addition {

// Packed to 12 bytes, since the sort is bound by memory.
struct [[gnu::packed, gnu::aligned(4)]] Ranked {
  std::uint64_t bits;
  std::uint32_t position;

  // Left unset, so that making a large array is not one long pass that cannot be interrupted.
  Ranked() {}
  Ranked(std::uint64_t its_bits, std::uint32_t at) : bits(its_bits), position(at) {}

  [[nodiscard]] double value() const { return std::bit_cast<double>(std::uint64_t{bits}); }
};

// The finite values by their bit patterns: those without a sign bit by rising magnitude, then
// those with one likewise. Ties keep their order. A radix sort, so O(n) for fewer than 2^32 values.
HugeVector<Ranked> sort_by_magnitude(std::span<const double> x, Budget& budget);

}  // namespace addsup::addition
