// Correctly rounded statistics over some axes of an array: sums, means, dot products and variances.
//
// A SIMD pass estimates each output, with lanes along its terms or across neighbouring outputs,
// whichever follows memory. An output whose estimate is open is computed again exactly. Either way
// it is the one right answer, so no order or thread count can change it. O(n) time, and O(1) memory
// a thread.
#pragma once

#include <cstddef>
#include <span>

#include "addsup/summation/partials.hpp"
#include "addsup/summation/source.hpp"
#include "addsup/summation/statistic.hpp"
#include "addsup/support/budget.hpp"

namespace addsup::summation {

// One output for each place of `kept`, over every place of `summed`. The weights, if the statistic
// takes any, lie at Place::paired and have no mask.
struct Reduction {
  Source source;
  Walk kept;
  Walk summed;
  Measure measure = {};
  Source weights = {};
};

// The sum or mean of a plain array of one value or more: on the calling thread and with next to no
// set-up.
double reduce_plain(std::span<const double> x, Statistic statistic);

// `threads` is 0 for every usable CPU. Throws as ExactMoments::round does.
void reduce(const Reduction& job, std::span<double> out, std::size_t threads, Budget& budget);

// The sums behind each output, unrounded and with center 0.
struct PartialMoments {
  Partials first;
  Partials second;  // empty unless the statistic takes it
};

PartialMoments reduce_exactly(const Reduction& job, Budget& budget);

}  // namespace addsup::summation
