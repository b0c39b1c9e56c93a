// Counting steps, against the printed digits and against 128-bit division.
#include <doctest/doctest.h>

#include <bit>
#include <cmath>
#include <vector>

#include "addsup/amounts/printed.hpp"
#include "addsup/amounts/steps.hpp"
#include "addsup/rounding/random.hpp"

using namespace addsup;

namespace {

bool prints_the_same(double x) {
  Decimal found = printed_value(x);
  for (; found.digits % 10 == 0; found.digits /= 10) ++found.exponent;
  const Decimal printed = shortest_decimal(x);
  return found.digits == printed.digits && found.exponent == printed.exponent;
}

}  // namespace

TEST_CASE("printed_value has the digits that to_chars prints") {
  rounding::Random random(1);
  for (int exponent = -40; exponent <= 60; ++exponent) {
    const double power = std::ldexp(1, exponent);
    std::vector<double> values{power, std::nextafter(power, 0), std::nextafter(power, 2 * power)};
    for (int k = 0; k < 2000; ++k) {
      // Mantissas that end in zeros give the ties.
      const std::uint64_t mantissa = (random.next() >> 12) & (~std::uint64_t{0} << (k % 50));
      values.push_back(std::bit_cast<double>(std::bit_cast<std::uint64_t>(power) | mantissa));
      values.push_back(to_double(1 + random.below(std::int64_t{1} << (k % 56)), -(k % 23)));
    }
    for (const double x : values) {
      if (!prints_the_same(x)) FAIL("other digits for " << x);
    }
  }
}

TEST_CASE("integers divide exactly by any step") {
  rounding::Random random(2);
  Budget budget;
  for (int trial = 0; trial < 20000; ++trial) {
    const auto x = static_cast<std::int64_t>(random.next()) >> random.below(64);
    const Step step{1 + random.below(std::int64_t{1} << random.below(59)),
                    trial % 2 == 0 ? 1 : 1 + random.below(1000), 0};
    std::int64_t whole = 0, remainder = 0;
    const StepCounts counts =
        count_steps<std::int64_t>({&x, 1}, step, {&whole, 1}, {&remainder, 1}, budget);
    const Int128 scaled = Int128{x} * step.divisor;
    const Int128 floor = floor_divide<Int128>(scaled, step.numerator);
    if (whole == kTooManySteps) {
      REQUIRE((floor >= kTooManySteps - 2 || floor <= 2 - kTooManySteps));
      continue;
    }
    const Int128 rest = (scaled - floor * step.numerator) * (counts.denominator / step.numerator);
    REQUIRE((counts.exact && whole == floor && remainder == rest));
  }
}

TEST_CASE("short floats count the same alone as beside a long one") {
  rounding::Random random(3);
  Budget budget;
  for (int trial = 0; trial < 20000; ++trial) {
    const Step step{1 + random.below(std::int64_t{1} << random.below(22)), 1,
                    static_cast<int>(random.below(26)) - 18};
    const std::int64_t digits = static_cast<std::int64_t>(random.next()) >> (10 + random.below(54));
    const std::vector<double> x{to_double(digits, step.exponent + 2 - trial % 10), 1e-300};
    std::vector<std::int64_t> whole(2), remainder(2);
    count_steps<double>(x, step, whole, remainder, budget);
    const StepCounts counts =
        count_steps<double>({x.data(), 1}, step, {&whole[1], 1}, {&remainder[1], 1}, budget);
    REQUIRE((whole[0] == whole[1] && remainder[0] == remainder[1]));
    REQUIRE(std::abs(whole[1]) <= counts.largest);
  }
}

TEST_CASE("extreme floats keep their floor, and stay off the multiples") {
  const std::vector<double> x{5e-324, -5e-324, 1.7e308, NAN, -0.0, 0.29};
  std::vector<std::int64_t> whole(x.size()), remainder(x.size());
  Budget budget;
  const StepCounts counts = count_steps<double>(x, {1, 1, -2}, whole, remainder, budget);
  CHECK(whole == std::vector<std::int64_t>{0, -1, kTooManySteps, 0, 0, 29});
  CHECK(remainder == std::vector<std::int64_t>{1, counts.denominator - 1, 0, 0, 0, 0});
  CHECK_FALSE(counts.exact);
}
