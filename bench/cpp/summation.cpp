// The two passes behind a correctly rounded sum: the SIMD estimate, and the exact sum.
#include <benchmark/benchmark.h>

#include <cmath>
#include <random>
#include <vector>

#include "addsup/summation/bulk_sum.hpp"
#include "addsup/summation/reduce.hpp"

namespace {

using namespace addsup::summation;

// range(0) normal values, scaled by powers of two up to range(1) either way.
std::vector<double> values(const benchmark::State& state) {
  std::mt19937_64 random(0);
  std::normal_distribution<double> normal;
  const auto reach = static_cast<int>(state.range(1));
  std::uniform_int_distribution<int> exponent(-reach, reach);
  std::vector<double> x(state.range(0));
  for (double& value : x) value = std::ldexp(normal(random), exponent(random));
  return x;
}

double rounded_sum(const std::vector<double>& x) { return reduce_plain(x, Statistic::sum); }

double exact_sum(const std::vector<double>& x) {
  ExactSum total;
  BulkSum bulk(total);
  bulk.add(std::span(x));
  bulk.flush();
  return total.round(kDouble);
}

template <double (*kSum)(const std::vector<double>&)>
void summation(benchmark::State& state) {
  const std::vector<double> x = values(state);
  if (rounded_sum(x) != exact_sum(x)) state.SkipWithError("the two passes disagree");
  for ([[maybe_unused]] auto _ : state) benchmark::DoNotOptimize(kSum(x));
  state.SetItemsProcessed(state.iterations() * state.range(0));
}

BENCHMARK(summation<rounded_sum>)->ArgsProduct({{1000, 100'000, 10'000'000}, {0}});
BENCHMARK(summation<exact_sum>)->ArgsProduct({{100'000, 10'000'000}, {0, 1000}});

}  // namespace
