// A number as the sum of two doubles (Dekker), for code outside the kernels.
//
// `size` is the sum of the magnitudes that went into it. Up to thirty operations, far from overflow
// and underflow, keep `low` under 2^-47 of that size and lose under 2^-93 of it.
#pragma once

#include <cmath>
#include <cstdint>
#include <optional>

#include "addsup/support/checked.hpp"

namespace addsup::summation {

struct Twofold {
  double high = 0, low = 0, size = 0;

  // Needs a magnitude below 2^126.
  static Twofold of(Int128 x) {
    if (const auto small = static_cast<std::int64_t>(x); small == x && small != INT64_MIN) {
      const std::int64_t tail = small % 1024;  // what is left has at most 53 bits
      const auto whole = static_cast<double>(small);
      return {whole, static_cast<double>(small - tail) - whole + static_cast<double>(tail),
              std::abs(whole)};
    }
    const auto whole = static_cast<double>(x);
    return {whole, static_cast<double>(x - static_cast<Int128>(whole)), std::abs(whole)};
  }

  Twofold operator+(const Twofold& other) const {
    const double sum = high + other.high, part = sum - high;
    const double lost = (high - (sum - part)) + (other.high - part);
    return {sum, lost + (low + other.low), size + other.size};
  }

  // For a positive divisor. Products of halves are exact, and so is the remainder.
  Twofold operator/(double divisor) const {
    const double quotient = high / divisor, product = quotient * divisor;
    const double q = upper_half(quotient), q_rest = quotient - q;
    const double d = upper_half(divisor), d_rest = divisor - d;
    const double lost = ((q * d - product) + q * d_rest + q_rest * d) + q_rest * d_rest;
    const double inverse = 1 / divisor;
    return {quotient, (((high - product) - lost) + low) * inverse, size * inverse};
  }

  // The nearest double, unless what was lost could change it.
  [[nodiscard]] std::optional<double> rounded() const {
    const double reach = size * 0x1p-90, below = high + (low - reach);
    if (below != high + (low + reach)) return std::nullopt;
    return below;
  }

 private:
  static double upper_half(double x) {
    const double spread = x * (0x1p27 + 1);
    return spread - (spread - x);
  }
};

}  // namespace addsup::summation
