// The subset-sum bitset, and meeting in the middle, on targets that cannot be hit.
#include <benchmark/benchmark.h>

#include <random>

#include "addsup/subsets/nearest.hpp"

namespace {

using namespace addsup::subsets;

void search(benchmark::State& state, bool bitset, Sum largest) {
  std::mt19937_64 random(0);
  addsup::Budget budget;
  addsup::Pacer pacer(budget);
  std::vector<Item> items(state.range(0));
  for (Item& item : items) item.weight = 2 + 2 * (random() % largest);
  sort_by_weight(items, pacer);
  const Goal goal{items, static_cast<Sum>(total_weight(items) / 2) | 1, false, 0};
  for (auto _ : state) {
    Incumbent best{goal.target, std::vector<std::uint8_t>(items.size())};
    (bitset ? search_bitset : search_core)(goal, best, pacer);
    benchmark::DoNotOptimize(best);
  }
}

BENCHMARK_CAPTURE(search, bitset, true, 100'000)->Arg(200)->Unit(benchmark::kMillisecond);
BENCHMARK_CAPTURE(search, halves, false, Sum{1} << 48)->Arg(36)->Unit(benchmark::kMillisecond);

}  // namespace
