// Running sums with every prefix correctly rounded.
//
// An Estimate runs along each line. Where it leaves a prefix open, an ExactSum catches up from
// where it last stopped, settles that prefix, and renews the Estimate. So each value is added
// exactly at most once, and the time stays linear on any input.
#pragma once

#include "addsup/summation/source.hpp"
#include "addsup/support/budget.hpp"

namespace addsup::summation {

// Sums along `along` from each place of `lines`. Out is double, or float for narrower formats.
template <class Out>
void cumulative_sum(const Source& source, const Walk& lines, Axis along, Out* out, Budget& budget);

}  // namespace addsup::summation
