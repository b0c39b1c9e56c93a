// Decimal conversions: one multiplication and one division for amounts of up to 15 digits,
// std::to_chars for the rest.
#include "addsup/amounts/decimal.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <cstdlib>

#include "addsup/amounts/printed.hpp"
#include "addsup/support/checked.hpp"

namespace addsup {
namespace {

constexpr auto kPowers = powers_of<std::int64_t, 18>(10);

template <class Float>
Decimal print_shortest(Float x) {
  if (x == 0) return {0, 0};
  std::array<char, 32> text{};
  const char* end = std::to_chars(text.data(), text.data() + text.size(), std::abs(x),
                                  std::chars_format::scientific)
                        .ptr;
  std::int64_t digits = 0;
  int count = 0;
  const char* at = text.data();
  for (; *at != 'e'; ++at) {
    if (*at == '.') continue;
    digits = digits * 10 + (*at - '0');
    ++count;
  }
  int exponent = 0;
  std::from_chars(at + (at[1] == '+' ? 2 : 1), end, exponent);
  return {x < 0 ? -digits : digits, exponent - count + 1};
}

// digits / 10^drop, for digits that 10^drop does not divide.
std::int64_t drop_digits(std::int64_t digits, int drop, Rounding rounding) {
  const std::int64_t divisor = kPowers[std::min(drop, 18)];
  const std::int64_t floor = floor_divide(digits, divisor);
  if (rounding != Rounding::nearest) return rounding == Rounding::up ? floor + 1 : floor;
  const std::int64_t twice = 2 * (digits - floor * divisor);
  return floor + (twice > divisor || (twice == divisor && floor % 2 != 0) ? 1 : 0);
}

}  // namespace

Decimal shortest_decimal(double x) { return print_shortest(x); }
Decimal shortest_decimal(float x) { return print_shortest(x); }

double to_double(std::int64_t digits, int exponent) {
  constexpr std::int64_t kExact = std::int64_t{1} << 53;
  if (-kExact <= digits && digits <= kExact && std::abs(exponent) <= kExactPowers) {
    const auto value = static_cast<double>(digits);
    return exponent < 0 ? value / kFloatPowers[-exponent] : value * kFloatPowers[exponent];
  }
  // The text has no decimal point, so the locale cannot change its meaning.
  std::array<char, 40> text{};
  char* at = std::to_chars(text.data(), text.data() + 24, digits).ptr;
  *at++ = 'e';
  std::to_chars(at, at + 12, exponent);
  return std::strtod(text.data(), nullptr);
}

void widen_as_printed(std::span<const float> x, std::span<double> out, Budget& budget) {
  Pacer pacer(budget);
  for (std::size_t i = 0; i < x.size(); ++i) {
    pacer.poll();
    if (x[i] == 0 || !std::isfinite(x[i])) {
      out[i] = x[i];
    } else {
      const Decimal decimal = shortest_decimal(x[i]);
      out[i] = to_double(decimal.digits, decimal.exponent);
    }
  }
}

int decimal_places(std::span<const double> x, Budget& budget) {
  Pacer pacer(budget);
  int places = 0;
  std::int64_t units = 0;
  for (const double value : x) {
    pacer.poll();
    if (!short_units(value, places, units)) {
      places = std::max(places, -shortest_decimal(value).exponent);
    }
  }
  return places;
}

bool to_units(std::span<const double> x, int places, Rounding rounding, std::span<std::int64_t> out,
              Budget& budget) {
  Pacer pacer(budget);
  bool exact = true;
  for (std::size_t i = 0; i < x.size(); ++i) {
    pacer.poll();
    if (short_units(x[i], places, out[i])) continue;
    const auto [digits, exponent] = shortest_decimal(x[i]);
    const int shift = digits == 0 ? 0 : exponent + places;
    if (shift < 0) {
      out[i] = drop_digits(digits, -shift, rounding);
      exact = false;
    } else {
      if (shift > 18) throw_overflow("an amount", 64);
      out[i] = checked_multiply(digits, kPowers[shift], "an amount");
    }
  }
  return exact;
}

void from_units(std::span<const std::int64_t> units, int places, std::span<double> out,
                Budget& budget) {
  Pacer pacer(budget);
  for (std::size_t i = 0; i < units.size(); ++i) {
    pacer.poll();
    out[i] = to_double(units[i], -places);
  }
}

}  // namespace addsup
