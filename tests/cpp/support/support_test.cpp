// Threads, budgets, checked integers and decimal conversion.
#include <doctest/doctest.h>

#include <array>
#include <bit>
#include <cmath>
#include <random>
#include <vector>

#include "addsup/support/checked.hpp"
#include "addsup/support/decimal.hpp"
#include "addsup/support/threads.hpp"

using namespace addsup;

TEST_CASE("parallel_for runs each task once") {
  Budget budget;
  std::vector<int> runs(1000);
  parallel_for(runs.size(), 4, budget, [&](std::size_t task, std::size_t) { ++runs[task]; });
  CHECK(runs == std::vector<int>(1000, 1));
}

TEST_CASE("a failure in one thread ends the others and reaches the caller") {
  Budget budget;
  const auto work = [&](std::size_t task, std::size_t) {
    if (task == 2) throw LimitError("full");
    while (true) budget.poll();
  };
  CHECK_THROWS_AS(parallel_for(3, 3, budget, work), LimitError);
}

TEST_CASE("the listener interrupts every thread") {
  Budget budget(Budget::kNoTimeLimit, 0, [](double) { throw InfeasibleError("stop"); });
  const auto work = [&](std::size_t, std::size_t) {
    while (true) budget.poll();
  };
  CHECK_THROWS_AS(parallel_for(2, 2, budget, work), InfeasibleError);
}

TEST_CASE("limits") {
  Budget spent(0, 100);
  CHECK(spent.expired());
  CHECK(spent.fits(100));
  CHECK_FALSE(spent.fits(101));
  CHECK_FALSE(Budget().expired());
  CHECK_THROWS_AS(checked_multiply<std::int64_t>(1LL << 32, 1LL << 31, "it"), LimitError);
  CHECK(floor_divide(-7, 2) == -4);
}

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
