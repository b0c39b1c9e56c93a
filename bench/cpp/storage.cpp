// The storage recursion alone, by length of series, capacity and kind of step.
#include <benchmark/benchmark.h>

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <numbers>
#include <random>
#include <vector>

#include "addsup/storage/schedule.hpp"

namespace addsup::storage {
namespace {

// A daily swing with noise, which stays within 55 of `middle`.
std::vector<double> prices(std::size_t steps, double middle) {
  std::mt19937_64 random(steps);
  std::uniform_real_distribution<double> noise(-20, 20);
  std::vector<double> price(steps);
  for (std::size_t t = 0; t < steps; ++t) {
    const double day = 2 * std::numbers::pi * static_cast<double>(t) / 24;
    price[t] = middle + 25 * std::sin(day) + 10 * std::sin(day / 7) + noise(random);
  }
  return price;
}

void run(benchmark::State& state, double middle, double premium, double kept) {
  const auto steps = static_cast<std::size_t>(state.range(0));
  const auto capacity = static_cast<double>(state.range(1));
  const double efficiency = 0.95;
  const std::vector<double> price = prices(steps, middle);
  const std::vector<double> sell_price = prices(steps, middle + premium);
  Problem problem;
  problem.steps = steps;
  problem.price = {price.data(), 1};
  problem.sell_price = {sell_price.data(), 1};
  problem.capacity = {&capacity};
  problem.charge_power = problem.discharge_power = {&Series::kOne};
  problem.charge_efficiency = problem.discharge_efficiency = {&efficiency};
  problem.kept = {&kept};
  std::vector<double> charge(steps), discharge(steps), level(steps), grid(steps),
      marginal_value(steps);
  Outcome outcome;
  while (state.KeepRunning()) {
    Budget budget;
    outcome =
        schedule(problem, {charge, discharge, level, grid, marginal_value, {}, {}}, {}, budget);
  }
  if (std::abs(outcome.bound - outcome.profit) > 1e-9 * outcome.bound) {
    state.SkipWithError("the plan does not meet its bound");
  }
  state.SetItemsProcessed(state.iterations() * state.range(0));
  state.counters["pieces"] = static_cast<double>(outcome.pieces);
}

void one_year(benchmark::internal::Benchmark* cases) {
  cases->ArgNames({"steps", "capacity"})->Unit(benchmark::kMillisecond);
  cases->ArgsProduct({{8760}, {4, 100, 2000}});
}

void sizes(benchmark::internal::Benchmark* cases) {
  one_year(cases);
  cases->ArgsProduct({{175200}, {4, 100, 2000, 20000}});
}

BENCHMARK_CAPTURE(run, convex, 90, 0, 1)->Apply(sizes);
BENCHMARK_CAPTURE(run, self_discharge, 90, 0, 0.9999)->Apply(sizes);
BENCHMARK_CAPTURE(run, negative_hours, 35, 0, 1)->Apply(sizes);
BENCHMARK_CAPTURE(run, selling_above_buying, 90, 12, 1)->Apply(one_year);

}  // namespace
}  // namespace addsup::storage
