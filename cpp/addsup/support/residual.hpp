// What rounding took from a product, or left over from a quotient.
#pragma once

#include <bit>
#include <cmath>
#include <cstdint>

namespace addsup {

// a * b - c exactly, barring underflow, where c is within a last place of a * b.
inline double residual(double a, double b, double c) {
#if defined(__MINGW32__)
  // MinGW's fma rounds its partial products. Halves of 26 bits multiply exactly (Dekker).
  const auto upper = [](double x) {
    constexpr std::uint64_t kCut = std::uint64_t{1} << 27;
    return std::bit_cast<double>((std::bit_cast<std::uint64_t>(x) + kCut / 2) & ~(kCut - 1));
  };
  const double a_high = upper(a), a_low = a - a_high, b_high = upper(b), b_low = b - b_high;
  const double rest = a_high * b_high - c + a_high * b_low + a_low * b_high + a_low * b_low;
  if (std::isfinite(rest)) return rest;
#endif
  return std::fma(a, b, -c);
}

}  // namespace addsup
