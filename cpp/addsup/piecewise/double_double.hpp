// A real number as the unevaluated sum of two doubles, which gives about 106 bits.
//
// Invariant: `high` is the double nearest to the number, so order is lexicographic.
// Hazard: an overflow leaves infinity or NaN in `high`, and the caller looks for it.
#pragma once

#include <cmath>
#include <compare>

#include "addsup/support/residual.hpp"

namespace addsup::piecewise {

struct DoubleDouble {
  double high = 0;
  double low = 0;

  constexpr DoubleDouble(double value = 0, double rest = 0) : high(value), low(rest) {}

  static DoubleDouble exact_sum(double a, double b) {
    const double sum = a + b;
    const double from_b = sum - a;
    return {sum, (a - (sum - from_b)) + (b - from_b)};
  }

  // exact_sum, where `small` does not exceed `large` in exponent.
  static DoubleDouble normalised(double large, double small) {
    const double sum = large + small;
    return {sum, small - (sum - large)};
  }

  friend bool operator==(const DoubleDouble&, const DoubleDouble&) = default;
  friend std::partial_ordering operator<=>(const DoubleDouble&, const DoubleDouble&) = default;

  DoubleDouble operator-() const { return {-high, -low}; }

  friend DoubleDouble operator+(DoubleDouble a, DoubleDouble b) {
    const DoubleDouble highs = exact_sum(a.high, b.high);
    if (a.low == 0 && b.low == 0) return highs;
    const DoubleDouble lows = exact_sum(a.low, b.low);
    const DoubleDouble most = normalised(highs.high, highs.low + lows.high);
    return normalised(most.high, most.low + lows.low);
  }

  friend DoubleDouble operator-(DoubleDouble a, DoubleDouble b) { return a + -b; }

  friend DoubleDouble operator*(DoubleDouble a, DoubleDouble b) {
    const double product = a.high * b.high;
    const double error = residual(a.high, b.high, product);
    return normalised(product, error + (a.high * b.low + a.low * b.high));
  }

  // Equal ratios of doubles give equal quotients, so slopes that tie still tie.
  friend DoubleDouble operator/(DoubleDouble a, DoubleDouble b) {
    const double first = a.high / b.high;
    const double rest = residual(-first, b.high, -a.high) + (a.low - first * b.low);
    return normalised(first, rest / b.high);
  }

  DoubleDouble& operator+=(DoubleDouble other) { return *this = *this + other; }
  DoubleDouble& operator-=(DoubleDouble other) { return *this = *this - other; }
};

}  // namespace addsup::piecewise
