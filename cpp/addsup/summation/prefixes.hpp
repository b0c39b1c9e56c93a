// Running sums with every prefix correctly rounded.
//
// An Estimate runs along each line. Where it leaves a prefix open, an ExactSum catches up from
// where it last stopped, settles that prefix, and renews the Estimate. So each value is added
// exactly at most once, and the time stays linear on any input.
#pragma once

#include <optional>

#include "addsup/summation/partials.hpp"
#include "addsup/summation/source.hpp"
#include "addsup/support/budget.hpp"

namespace addsup::summation {

// Sums run along `along` from each place of `lines`. If there is a `before`, a line counts on from
// the row of it that Place::paired names.
struct Scan {
  Source source;
  Walk lines;
  Axis along;
  Measure measure = {};
  std::optional<PartialsView> before = {};
};

// Out is double, or float for narrower formats.
template <class Out>
void cumulative_sum(const Scan& job, Out* out, Budget& budget);

}  // namespace addsup::summation
