// The left-right row kernel beside itself without vectors, and whole solves of both problems.
#include <benchmark/benchmark.h>

#include <random>
#include <vector>

#include "addsup/trees/knapsack.hpp"
#include "addsup/trees/left_right/row_kernel.hpp"
#include "addsup/trees/partition/partition.hpp"

// The same source as the kernel, one cell at a time.
#if !defined(__clang__)
#pragma GCC optimize("no-tree-vectorize")
#endif
#include "addsup/trees/left_right/row_lanes.hpp"

namespace addsup::trees {
namespace {

constexpr std::size_t kCells = 1 << 15;
constexpr std::size_t kShift = 501;

template <class Cell, bool kVectors>
void row_kernel(benchmark::State& state) {
  std::mt19937 random(state.range(0));
  std::vector<Cell> row(kCells + kShift);
  // Each arc wins in long runs, so that the scalar build is not slowed by mispredicted branches.
  for (std::size_t k = 0; k < row.size(); ++k) row[k] = static_cast<Cell>(k % 4096);
  const Source<Cell> skip{row.data() + kShift, static_cast<Cell>(random() % 100)};
  const Source<Cell> take{row.data(), static_cast<Cell>(random() % 100)};
  std::vector<Cell> out(kCells);
  std::vector<Cell> bits(kCells / 8 / sizeof(Cell));
  for (auto _ : state) {
    const std::size_t size = state.range(0);
    if constexpr (kVectors) {
      ADDSUP_DISPATCH(merge_cells(skip, take, size, out.data(), bits.data()));
    } else {
      ADDSUP_ISA::merge_lanes<Cell, Cell>(skip, take, size, out.data(), bits.data());
    }
    benchmark::ClobberMemory();
  }
  for (std::size_t k = 0; k < kCells; ++k) {
    if (out[k] == std::min(skip.cells[k] + skip.cost, take.cells[k] + take.cost)) continue;
    return state.SkipWithError("a cell is wrong");
  }
  state.SetItemsProcessed(state.iterations() * static_cast<std::int64_t>(kCells));
}

struct RandomTree {
  RandomTree(std::int64_t nodes, std::int64_t weights, std::int64_t values) {
    std::mt19937 random(nodes);
    const auto below = [&](std::int64_t limit) {
      return static_cast<std::int64_t>(random()) % limit;
    };
    for (std::int64_t v = 0; v < nodes; ++v) {
      parent.push_back(v == 0 ? -1 : below(v));
      weight.push_back(1 + below(weights));
      value.push_back(1 + below(values));
    }
  }

  [[nodiscard]] ForestArrays arrays() const { return {parent, weight, value, {}}; }

  std::vector<std::int64_t> parent;
  std::vector<std::int64_t> weight;
  std::vector<std::int64_t> value;
};

void knapsack(benchmark::State& state, Method method) {
  const RandomTree tree(state.range(0), 1000, 1000);
  Budget budget;
  for (auto _ : state) {
    const Selection found = solve_knapsack(tree.arrays(), 125 * state.range(0), method, 0, budget);
    if (found.best.value != found.bound) return state.SkipWithError("the answer is not proved");
  }
}

void partition(benchmark::State& state) {
  const RandomTree tree(state.range(0), 10, 100);
  Budget budget;
  for (auto _ : state) {
    const Partition found = solve_partition(tree.arrays(), 100, Method::automatic, 0, budget);
    if (found.cut != found.bound) return state.SkipWithError("the answer is not proved");
  }
}

BENCHMARK(row_kernel<std::int16_t, true>)->Name("row_kernel/16/vectors")->Arg(kCells);
BENCHMARK(row_kernel<std::int16_t, false>)->Name("row_kernel/16/scalar")->Arg(kCells);
BENCHMARK(row_kernel<std::int32_t, true>)->Name("row_kernel/32/vectors")->Arg(kCells);
BENCHMARK(row_kernel<std::int32_t, false>)->Name("row_kernel/32/scalar")->Arg(kCells);
BENCHMARK(row_kernel<std::int64_t, true>)->Name("row_kernel/64/vectors")->Arg(kCells);
BENCHMARK(row_kernel<std::int64_t, false>)->Name("row_kernel/64/scalar")->Arg(kCells);
BENCHMARK_CAPTURE(knapsack, left_right, Method::left_right)->Arg(1000);
BENCHMARK_CAPTURE(knapsack, automatic, Method::automatic)->Arg(1000)->Arg(100'000);
BENCHMARK(partition)->Arg(300)->Arg(100'000);

}  // namespace
}  // namespace addsup::trees
