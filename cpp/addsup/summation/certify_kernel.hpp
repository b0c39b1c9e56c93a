// The SIMD passes that round a statistic from the Estimates of its sums. NaN stands for open.
#pragma once

#include <cstddef>

#include "addsup/summation/estimate.hpp"
#include "addsup/summation/statistic.hpp"
#include "addsup/support/cpu.hpp"

namespace addsup::summation {

ADDSUP_DECLARE_KERNELS(
    // Sets the first `size` values of the table, and returns whether none is open. Unless the
    // statistic is a plain total, table.first is overwritten.
    bool round_each(MomentTable& table, std::size_t size, const Measure& measure);
    double round_one(const Moments& x, std::size_t count, const Measure& measure);)

}  // namespace addsup::summation
