// The SIMD pass that adds the short values of a PrintedSum.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "addsup/support/cpu.hpp"

namespace addsup::summation {

struct ShortSum {
  std::int64_t units;
  std::size_t others;
};

// Adds the values that short_units() accepts, in units of 1 / scale, and copies the rest to
// `others`. The length is a multiple of 4, and at most 2^13 so that the sum fits.
ADDSUP_DECLARE_KERNELS(ShortSum add_short(std::span<const double> x, double scale, double* others);)

}  // namespace addsup::summation
