// Threads, budgets, checked integers, and what the system provides.
#include <doctest/doctest.h>

#include <array>
#include <bit>
#include <cfenv>
#include <cmath>
#include <random>
#include <vector>

#include "addsup/support/arithmetic_kernel.hpp"
#include "addsup/support/checked.hpp"
#include "addsup/support/memory.hpp"
#include "addsup/support/residual.hpp"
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
  Pacer pacer(spent);
  CHECK(until_stopped([&] { pacer.require_memory(100); }) == Stop::none);
  CHECK(until_stopped([&] { pacer.require_memory(101); }) == Stop::memory);
  CHECK(until_stopped([&] { pacer.poll(1 << 20); }) == Stop::none);
  CHECK(until_stopped([&] { pacer.spend(1 << 20); }) == Stop::time);
  Pacer gracious(spent, {1 << 21, 100});
  CHECK(until_stopped([&] { gracious.spend(1 << 20); }) == Stop::none);
  CHECK_FALSE(gracious.within(10, [&] { gracious.spend(11); }));
  CHECK_FALSE(Budget().expired());
  CHECK_THROWS_AS(checked_multiply<std::int64_t>(1LL << 32, 1LL << 31, "it"), LimitError);
  CHECK(floor_divide(-7, 2) == -4);
}

TEST_CASE("the arithmetic is exact, and another rounding mode is noticed") {
  const char* const fault = ADDSUP_DISPATCH(arithmetic_fault());
  CHECK_MESSAGE(fault == nullptr, doctest::String(fault ? fault : ""));
  for (const int mode : {FE_UPWARD, FE_DOWNWARD, FE_TOWARDZERO}) {
    std::fesetround(mode);
    const bool noticed = ADDSUP_DISPATCH(arithmetic_fault()) != nullptr;
    std::fesetround(FE_TONEAREST);
    CHECK(noticed);
  }
}

TEST_CASE("peak_memory counts bytes") {
  const std::size_t before = peak_memory();
  REQUIRE(before > std::size_t{1} << 18);
  std::vector<char> block(before + (std::size_t{1} << 24));
  for (std::size_t k = 0; k < block.size(); k += 512) static_cast<volatile char&>(block[k]) = 1;
  CHECK(peak_memory() >= block.size());
}

TEST_CASE("residual equals the difference in 128-bit integers") {
  std::mt19937_64 random(1);
  const auto draw = [&] { return static_cast<double>(random() >> 11 | std::uint64_t{1} << 52); };
  const auto whole = [](double x) { return static_cast<Int128>(x); };
  for (int k = 0; k < 20000; ++k) {
    const double a = draw(), b = draw(), product = a * b;
    REQUIRE(residual(a, b, product) == static_cast<double>(whole(a) * whole(b) - whole(product)));
    const double top = std::ldexp(draw(), 54), quotient = top / b;
    REQUIRE(residual(-quotient, b, -top) ==
            static_cast<double>(whole(top) - whole(quotient) * whole(b)));
  }
}
