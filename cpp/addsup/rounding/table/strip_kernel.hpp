// The inner loop of smoothing.cpp, for arcs that lie side by side as the cells of a row do.
#pragma once

#include <cstddef>

#include "addsup/support/cpu.hpp"

namespace addsup::rounding {

// A strip's length is a multiple of this. Both builds add in so many lanes, and so agree.
inline constexpr std::size_t kStripLanes = 8;

// In bands. An arc just outside its band counts as inside, since the next step may bring it in.
inline constexpr float kInsideBand = 0.6F;

// Arcs from one tail to consecutive heads. The arrays after the first are those of the heads.
struct Strip {
  std::size_t length;
  const float *reduced_cost, *move, *steepness;
  float *excess, *in_band, *curvature;
};

struct StripSums {
  float flow, in_band, curvature;
};

// Adds each arc's part to the sums of its head, and returns the sums for the tail.
ADDSUP_DECLARE_KERNELS(StripSums measure_strip(Strip strip, float move, float steepness);)

}  // namespace addsup::rounding
