// Correctly rounded sums and means over some axes of an array.
//
// A SIMD pass estimates each output, with lanes along its terms or across neighbouring outputs,
// whichever follows memory. An output whose rounding the estimate leaves open is summed again
// exactly. Either way it is the one right answer, so no order or thread count can change it.
#pragma once

#include <cstddef>
#include <span>

#include "addsup/summation/partials.hpp"
#include "addsup/summation/source.hpp"
#include "addsup/support/budget.hpp"

namespace addsup::summation {

// One output for each place of `kept`, summed over every place of `summed`.
struct Reduction {
  Source source;
  Walk kept;
  Walk summed;
};

// The sum of a plain array of one value or more, over `divisor`: on the calling thread and with
// next to no set-up.
double sum_over(std::span<const double> x, std::size_t divisor);

// Writes each sum or mean in the source's format. A mean of nothing is NaN.
// `threads` is 0 for every usable CPU.
void reduce(const Reduction& job, bool mean, std::span<double> out, std::size_t threads,
            Budget& budget);

Partials reduce_exactly(const Reduction& job, Budget& budget);

}  // namespace addsup::summation
