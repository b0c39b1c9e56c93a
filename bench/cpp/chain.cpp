// Moran's chain search: exact, and condensed at several precisions.
#include "addsup/chains/chain.hpp"

#include <benchmark/benchmark.h>

#include <numeric>
#include <random>
#include <vector>

namespace {

using addsup::chains::Operation;

void best_chain(benchmark::State& state) {
  std::mt19937 random(0);
  std::vector<std::int64_t> numbers(state.range(0)), first(numbers.size()), last(numbers.size());
  // Even numbers and an odd limit, so that the search cannot end early.
  for (auto& number : numbers) number = 2 + 2 * static_cast<std::int64_t>(random() % 500);
  std::iota(first.begin(), first.end(), 0);
  std::iota(last.begin(), last.end(), 1);
  const std::vector<std::int64_t> limit{(std::int64_t{1} << 60) + 1};
  const addsup::chains::ChainProblem problem{
      numbers,
      first,
      last,
      {Operation::add, Operation::multiply, Operation::power},
      true,
      limit,
      false,
      limit[0],
      static_cast<int>(state.range(1))};
  addsup::Budget budget;
  for (auto _ : state) benchmark::DoNotOptimize(addsup::chains::best_chain(problem, budget));
}

BENCHMARK(best_chain)
    ->ArgNames({"numbers", "precision"})
    ->Args({14, 63})
    ->Args({100, 8})
    ->Args({100, 12})
    ->Unit(benchmark::kMillisecond);

}  // namespace
