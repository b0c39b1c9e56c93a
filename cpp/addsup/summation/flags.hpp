// What an exact sum has met besides its finite value.
#pragma once

#include <cmath>
#include <cstdint>
#include <limits>

namespace addsup::summation {

inline constexpr double kNaN = std::numeric_limits<double>::quiet_NaN();

// Flags merge by bitwise or. A zero sum is -0 when the only flag is kMinusZero.
enum Flag : std::uint8_t {
  kMinusZero = 1,
  kOtherFinite = 2,
  kPlusInfinity = 4,
  kMinusInfinity = 8,
  kNotANumber = 16,
};

inline Flag flag_of(double x) {
  if (std::isnan(x)) return kNotANumber;
  if (std::isinf(x)) return x > 0 ? kPlusInfinity : kMinusInfinity;
  return x == 0 && std::signbit(x) ? kMinusZero : kOtherFinite;
}

constexpr bool all_finite(std::uint8_t flags) { return flags < kPlusInfinity; }

// The sum of terms that are not all finite.
constexpr double infinity_or_nan(std::uint8_t flags) {
  using Limits = std::numeric_limits<double>;
  if (flags >= (kPlusInfinity | kMinusInfinity)) return Limits::quiet_NaN();
  return (flags & kPlusInfinity) != 0 ? Limits::infinity() : -Limits::infinity();
}

}  // namespace addsup::summation
