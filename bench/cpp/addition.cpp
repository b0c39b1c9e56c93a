// Addition trees of a million terms.
#include <benchmark/benchmark.h>

#include <random>
#include <vector>

#include "addsup/addition/addition_tree.hpp"

namespace {

using addsup::addition::TreeMethod;

void addition_tree(benchmark::State& state, TreeMethod method, double least) {
  std::mt19937_64 random(0);
  std::vector<double> x(state.range(0));
  for (double& term : x) term = std::uniform_real_distribution(least, 1.0)(random);
  std::vector<std::int32_t> children(2 * x.size() - 2);
  addsup::Budget budget;
  for (auto _ : state) {
    auto tree = addsup::addition::addition_tree(x, method, -1, children, budget);
    benchmark::DoNotOptimize(tree);
  }
  state.SetItemsProcessed(state.iterations() * state.range(0));
}

BENCHMARK_CAPTURE(addition_tree, grouped, TreeMethod::grouped, 0)->Arg(1'000'000);
BENCHMARK_CAPTURE(addition_tree, huffman, TreeMethod::huffman, 0)->Arg(1'000'000);
BENCHMARK_CAPTURE(addition_tree, matched, TreeMethod::matched, -1)->Arg(1'000'000);
BENCHMARK_CAPTURE(addition_tree, optimal, TreeMethod::optimal, -1)->Arg(16);

}  // namespace
