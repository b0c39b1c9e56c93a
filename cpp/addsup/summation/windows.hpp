// Correctly rounded statistics of trailing windows, in O(n) time whatever their length.
//
// The outputs of a line are cut into *blocks*: the longest runs whose windows all hold one value,
// the block's *pivot*, which is its first. Each window is then a suffix of the values before the
// pivot and a prefix of those from it on, and its estimate joins one of each (as van Herk, and Gil
// and Werman, do for a running maximum). Nothing is ever subtracted, so a value that has left the
// window cannot cloud its estimate. Centered on the pivot, a variance cancels at most log2(n + 1)
// bits, and that of a constant window is exactly zero.
//
// Open outputs are settled afterwards, by exact sums that slide from one to the next. So each value
// is added at most twice to estimates, and once added to and once taken from an exact sum.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "addsup/summation/statistic.hpp"
#include "addsup/summation/walk.hpp"
#include "addsup/support/budget.hpp"

namespace addsup::summation {

// The window of output i runs from start(i) to i. Starts never fall, and never pass i.
struct Windows {
  std::size_t length = 1;                // of each window, if there are no `starts`
  std::span<const std::int64_t> starts;  // one for each output

  [[nodiscard]] std::size_t start(std::size_t i) const {
    if (!starts.empty()) return starts[i];
    return i < length ? 0 : i + 1 - length;
  }
};

// Windows run along `along` from each place of `lines`, whose offsets count doubles and not bytes.
// NaN is a gap, and a window with fewer than `min_count` other values gives NaN.
struct Rolling {
  const double* values;
  Walk lines;
  Axis along;
  Windows windows;
  std::size_t min_count;
  Measure measure;  // a sum, a mean, a variance or a deviation
};

void roll(const Rolling& job, double* out, Budget& budget);

// The starts of windows that hold the times in (t - duration, t]. Needs a duration above 0, and
// times that never fall.
void find_starts(std::span<const std::int64_t> times, std::uint64_t duration,
                 std::span<std::int64_t> starts, Budget& budget);

}  // namespace addsup::summation
