// Sums of exact products, rounded once.
//
// A product is its rounded value plus what the rounding lost, and both go into an Estimate. That
// fails where a product overflows or underflows; an ExactSum then multiplies the mantissas.
#pragma once

#include <cstddef>
#include <span>

#include "addsup/summation/partials.hpp"
#include "addsup/summation/source.hpp"
#include "addsup/support/budget.hpp"

namespace addsup::summation {

// Vectors that lie along `along`, one for each step of `rows`.
struct Vectors {
  Source source;
  Axis rows;
  Axis along;
};

// The product of each x with each y, of equal length, in row-major order.
void dot(const Vectors& x, const Vectors& y, Format format, std::span<double> out,
         std::size_t threads, Budget& budget);
Partials dot_exactly(const Vectors& x, const Vectors& y, Budget& budget);

}  // namespace addsup::summation
