// The decimal that a double prints as, at the cost of one wide multiplication for everyday sizes.
//
// Scale the double by the power of ten that makes its rounding interval 1 to 10 wide. A multiple
// of 10 in that interval is the shortest decimal; if there is none, the nearest integer is.
#pragma once

#include <array>
#include <bit>
#include <cmath>
#include <cstdint>

#include "addsup/amounts/decimal.hpp"
#include "addsup/support/checked.hpp"

namespace addsup {

// 10^22 is the last power of ten that a double holds exactly.
inline constexpr int kExactPowers = 22;
inline constexpr auto kFloatPowers = powers_of<double, kExactPowers>(10);

// Distinct decimals of up to 15 digits never share a double, so one that converts back to x
// is the decimal that x prints as.
inline bool short_units(double x, int places, std::int64_t& units) {
  if (places < 0 || places > kExactPowers) return false;
  const double scaled = x * kFloatPowers[places];
  if (!(std::abs(scaled) < 1e15)) return false;
  constexpr double kToInteger = 0x1.8p52;
  const double whole = (scaled + kToInteger) - kToInteger;
  units = static_cast<std::int64_t>(whole);
  return whole / kFloatPowers[places] == x;
}

// Equal in value to shortest_decimal(x), but the digits may end in zeros. Needs a finite x >= 0.
inline Decimal printed_value(double x) {
  static constexpr auto kFives = powers_of<std::uint64_t, 27>(5);
  constexpr std::uint64_t kLeadingBit = std::uint64_t{1} << 52;
  const auto bits = std::bit_cast<std::uint64_t>(x);
  const std::uint64_t mantissa = (bits & (kLeadingBit - 1)) | kLeadingBit;
  const int halvings = 1075 - static_cast<int>(bits >> 52);
  // A power of two has a lopsided interval, which matters once its digits pass 15.
  if (halvings < 2 || halvings > (mantissa == kLeadingBit ? 72 : 84)) [[unlikely]] {
    return shortest_decimal(x);
  }
  const int places = ((halvings * 1233) >> 12) + 1;  // 1233 / 4096 is log10(2)
  const int shift = halvings - places;
  const UInt128 scaled = UInt128{mantissa} * kFives[places];
  const auto floor = static_cast<std::uint64_t>(scaled >> (shift & 63));
  // Distances count in 2^-shift. The interval's ends fall on halves of that, so never on a digit.
  const std::uint64_t one = std::uint64_t{1} << shift;
  const std::uint64_t fraction = static_cast<std::uint64_t>(scaled) & (one - 1);
  const std::uint64_t reach = kFives[places] / 2;
  const std::uint64_t last = floor % 10;
  const std::uint64_t below = last * one + fraction;
  // Masks, since the cases come in no order that a branch could learn.
  const std::uint64_t ten_above = -static_cast<std::uint64_t>(10 * one - below <= reach);
  const std::uint64_t ten = ten_above | -static_cast<std::uint64_t>(below <= reach);
  const std::uint64_t nearest = last + (2 * fraction + (floor & 1) > one ? 1 : 0);
  const std::uint64_t digits = floor - last + (nearest & ~ten) + (10 & ten_above);
  return {static_cast<std::int64_t>(digits), -places};
}

}  // namespace addsup
