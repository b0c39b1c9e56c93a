// Floats to and from the decimals that print them.
#include "addsup/amounts/decimal.hpp"

#include <doctest/doctest.h>

#include <bit>
#include <cmath>
#include <random>
#include <vector>

#include "addsup/support/errors.hpp"

using namespace addsup;

TEST_CASE("every double comes back from its shortest decimal") {
  std::mt19937_64 random(1);
  for (int i = 0; i < 20000; ++i) {
    const auto x = std::bit_cast<double>(random());
    if (!std::isfinite(x)) continue;
    const Decimal decimal = shortest_decimal(x);
    REQUIRE(to_double(decimal.digits, decimal.exponent) == x);
  }
}

TEST_CASE("units follow the printed decimal, not the binary value") {
  Budget budget;
  const std::array x{0.29, 1.005, -1.015, 1e-300};
  std::array<std::int64_t, 4> units{};
  CHECK_FALSE(to_units(x, 2, Rounding::nearest, units, budget));
  CHECK(units == std::array<std::int64_t, 4>{29, 100, -102, 0});
  to_units(x, 2, Rounding::up, units, budget);
  CHECK(units == std::array<std::int64_t, 4>{29, 101, -101, 1});
  CHECK(decimal_places(x, budget) == 300);
}
