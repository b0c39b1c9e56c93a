// The SIMD passes that give gaps a harmless value. Each returns how many gaps there were, and
// lowers counts[k] by one for a gap at k, if `counts` is given.
#pragma once

#include <cstddef>
#include <span>

#include "addsup/support/cpu.hpp"

namespace addsup::summation {

ADDSUP_DECLARE_KERNELS(
    // Each NaN is a gap, and becomes `fill`.
    std::size_t blank_nans(std::span<double> x, double fill, double* counts);

    // x[k] is a gap where present[k] is below 1, and becomes fills[k * step]. The step is 0 or 1.
    std::size_t fill_gaps(std::span<double> x, const double* present, const double* fills,
                          std::size_t step, double* counts);)

}  // namespace addsup::summation
