// Microbenchmarks of the rounding cores. The counter is the cost of one element.
#include <benchmark/benchmark.h>

#include <utility>
#include <vector>

#include "addsup/amounts/steps.hpp"
#include "addsup/rounding/random.hpp"
#include "addsup/rounding/sums/sums.hpp"
#include "addsup/rounding/table/table.hpp"
#include "addsup/rounding/two_way/two_way.hpp"

namespace {

using namespace addsup;
using namespace addsup::rounding;
using Integers = std::vector<std::int64_t>;

constexpr std::int64_t kOne = 1000000;

Integers remainders(std::int64_t n, std::int64_t below) {
  Random random(0);
  Integers values(n);
  for (std::int64_t& value : values) value = random.below(below);
  return values;
}

template <class Call>
void measure(benchmark::State& state, std::int64_t elements, const Call& call) {
  Budget budget;
  while (state.KeepRunning()) benchmark::DoNotOptimize(call(budget));
  using benchmark::Counter;
  state.counters["element"] =
      Counter(static_cast<double>(elements), Counter::kIsIterationInvariantRate | Counter::kInvert);
}

// Knuth's n and m: so many amounts, which add up to about so many steps.
void two_way(benchmark::State& state, Search search) {
  const std::int64_t n = state.range(0);
  const Integers x = remainders(n, 2 * state.range(1) * kOne / n);
  Integers order(n);
  Random random(1);
  for (std::int64_t k = 0; k < n; ++k) {
    order[k] = k;
    std::swap(order[k], order[random.below(k + 1)]);
  }
  measure(state, n,
          [&](Budget& budget) { return round_two_way({x, kOne}, order, {}, budget, search); });
}

void table_nearest(benchmark::State& state) {
  const Integers cells = remainders(state.range(0) * state.range(1), kOne);
  const Integers group_of(state.range(0)), parent_of(1);
  const Table table{{cells, kOne}, static_cast<std::size_t>(state.range(1)), group_of, parent_of};
  measure(state, std::ssize(cells),
          [&](Budget& budget) { return round_table_nearest(table, {}, budget); });
}

// A cube of so many cells a side, with the totals of all its lines.
void cube(benchmark::State& state) {
  const std::int64_t side = state.range(0), face = side * side;
  const Integers cells = remainders(face * side, kOne);
  Integers starts{0};
  std::vector<Term> entries;
  for (std::int64_t i = 0; i < std::ssize(cells); ++i) {
    for (const auto line : {i / side, face + i % face, 2 * face + i / face * side + i % side}) {
      entries.push_back(static_cast<Term>(2 * line));
    }
    starts.push_back(std::ssize(entries));
  }
  const Matrix matrix{starts, entries, static_cast<std::size_t>(3 * face)};
  measure(state, std::ssize(cells), [&](Budget& budget) {
    return round_system(System({cells, kOne}, {}, matrix, 0, budget), 0, budget);
  });
}

void floats_to_steps(benchmark::State& state) {
  Integers whole = remainders(100000, kOne), remainder(whole.size());
  std::vector<double> x;
  for (const std::int64_t units : whole) x.push_back(static_cast<double>(units) / 7);
  measure(state, std::ssize(x), [&](Budget& budget) {
    return count_steps<double>(x, {1, 1, -2}, whole, remainder, budget);
  });
}

BENCHMARK_CAPTURE(two_way, knuth_alone, Search::knuth)
    ->Args({1000, 500})
    ->Args({100000, 10})
    ->Args({100000, 316})
    ->Args({100000, 50000});
BENCHMARK_CAPTURE(two_way, accelerated, Search::accelerated)
    ->Args({1000, 500})
    ->Args({100000, 10})
    ->Args({100000, 316})
    ->Args({100000, 50000})
    ->Args({1000000, 500000});
BENCHMARK(table_nearest)->Args({100, 100})->Args({1000, 1000})->Args({100000, 10});
BENCHMARK(cube)->Arg(6)->Arg(20)->Arg(100);
BENCHMARK(floats_to_steps);

}  // namespace
