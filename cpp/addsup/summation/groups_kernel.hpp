// The pass that adds each value to the estimate of its group.
#pragma once

#include <cstdint>
#include <span>

#include "addsup/summation/estimate.hpp"
#include "addsup/support/cpu.hpp"

namespace addsup::summation {

// Aligned so that none straddles a cache line.
struct alignas(32) Group {
  Estimate total;
  // Twice the number of values that are no gap, plus one if there is any row.
  std::int64_t tally = 0;
};

// present[k] is 0 for a gap and else 1; without it there are none. Returns false, and stops, at a
// code that names no group.
ADDSUP_DECLARE_KERNELS(bool add_to_groups(std::span<Group> groups, std::span<const double> x,
                                          const double* present, const std::int64_t* codes,
                                          std::int64_t first);)

}  // namespace addsup::summation
