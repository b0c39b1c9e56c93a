// Method::nearest for floats and one group, the commonest rounding, behind a floating-point filter.
//
// Round each float to nearest on its own. The total then misses by k steps, about sqrt(n), and the
// k amounts nearest a half must go the other way. Only amounts near a half are converted to exact
// remainders; all are, if the total is in doubt. The answer is that of round_vector in every case.
#pragma once

#include <span>

#include "addsup/rounding/vector/vector.hpp"

namespace addsup::rounding {

struct FloatRounding {
  int decimals;
  Halves halves;
  double relative_noise;
};

// Writes the rounded floats. Returns false, for the general path to take over, if a float is not
// finite, the magnitudes add up to 2^50 steps, or a power of ten is no exact float.
bool round_floats(std::span<const double> x, FloatRounding how, std::span<double> rounded,
                  Budget& budget);

}  // namespace addsup::rounding
