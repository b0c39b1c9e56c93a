// Floats as the shortest decimals that print them (0.29 is 29 hundredths), to and from
// fixed-point integers. All inputs are finite unless a function says otherwise.
#pragma once

#include <array>
#include <cstdint>
#include <span>

#include "addsup/support/budget.hpp"

namespace addsup {

// digits * 10^exponent, with at most 17 digits and no trailing zero among them.
struct Decimal {
  std::int64_t digits;
  int exponent;
};

enum class Rounding : std::uint8_t { nearest, down, up };

// base^0 to base^kLast.
template <class Number, int kLast>
constexpr std::array<Number, kLast + 1> powers_of(Number base) {
  std::array<Number, kLast + 1> powers{1};
  for (int k = 1; k <= kLast; ++k) powers[k] = powers[k - 1] * base;
  return powers;
}

Decimal shortest_decimal(double x);
Decimal shortest_decimal(float x);

// The double nearest to digits * 10^exponent.
double to_double(std::int64_t digits, int exponent);

// Each float as the double that prints the same. Infinities and NaN pass through.
void widen_as_printed(std::span<const float> x, std::span<double> out, Budget& budget);

// The fewest decimal places, 0 or more, that hold every value exactly.
int decimal_places(std::span<const double> x, Budget& budget);

// out[i] = x[i] * 10^places, rounded as told (nearest: ties to even); `places` may be negative.
// Returns whether nothing was rounded. Throws LimitError if a result passes 64 bits.
bool to_units(std::span<const double> x, int places, Rounding rounding, std::span<std::int64_t> out,
              Budget& budget);

// out[i] = the double nearest to units[i] / 10^places.
void from_units(std::span<const std::int64_t> units, int places, std::span<double> out,
                Budget& budget);

}  // namespace addsup
