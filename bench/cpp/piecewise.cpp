// How the evaluation of nested sums and convolutions grows with the number of breakpoints, beside
// the naive list of Tseng and Luo. "per NlogN" stays level where time grows as N log N.
#include <benchmark/benchmark.h>

#include <array>
#include <cmath>
#include <list>
#include <random>
#include <type_traits>
#include <vector>

#include "addsup/piecewise/edge_array.hpp"
#include "addsup/piecewise/function.hpp"

namespace {

using namespace addsup;
using namespace addsup::piecewise;

// One step of a chain: add |x - center|, then convolve with a line on [-1, 1].
struct Turn {
  double center;
  double slope;
};

// Both spread as fast as the function does, so that insertions land all over it.
std::vector<Turn> turns(std::int64_t breakpoints) {
  std::mt19937_64 random(breakpoints);
  std::uniform_real_distribution<double> draw(-0.5, 0.5);
  std::vector<Turn> all(breakpoints / 2);
  double reach = 0;
  for (Turn& turn : all) {
    turn = {draw(random) * reach, draw(random) * reach};
    ++reach;
  }
  return all;
}

NodePointer corner(double center, Pacer& pacer) {
  return make_leaf(Polyline::from_points(std::array{center}, std::array{0.0}, {-1, 1}, 0, pacer));
}

NodePointer ramp(double slope, Pacer& pacer) {
  return make_leaf(
      Polyline::from_points(std::array{-1.0, 1.0}, std::array{-slope, slope}, {}, 0, pacer));
}

NodePointer chain(const std::vector<Turn>& all, Pacer& pacer) {
  NodePointer f = ramp(0, pacer);
  for (const auto [center, slope] : all) {
    f = combine(Operation::sum, f, corner(center, pacer));
    f = combine(Operation::convolution, f, ramp(slope, pacer));
  }
  return f;
}

// Levels of convolutions and of sums in turn. All domains are alike, so no sum trims anything.
NodePointer even_tree(const std::vector<Turn>& all, Pacer& pacer) {
  std::vector<NodePointer> level;
  level.reserve(all.size());
  for (const auto [center, slope] : all) {
    level.push_back(combine(Operation::sum, corner(std::sin(center), pacer), ramp(slope, pacer)));
  }
  for (bool sum = false; level.size() > 1; sum = !sum) {
    for (std::size_t i = 0; i < level.size(); i += 2) {
      const bool odd_one_out = i + 1 == level.size();
      level[i / 2] = combine(sum && !odd_one_out ? Operation::sum : Operation::convolution,
                             level[i], odd_one_out ? ramp(0, pacer) : level[i + 1]);
    }
    level.resize((level.size() + 1) / 2);
  }
  return level.front();
}

void report(benchmark::State& state, std::size_t segments) {
  const auto n = static_cast<double>(state.range(0));
  state.counters["segments"] = static_cast<double>(segments);
  state.counters["per NlogN"] = {n * std::log2(n), benchmark::Counter::kIsIterationInvariantRate |
                                                       benchmark::Counter::kInvert};
}

template <NodePointer (*Build)(const std::vector<Turn>&, Pacer&)>
void nesting(benchmark::State& state) {
  Budget budget;
  Pacer pacer(budget);
  const std::vector<Turn> all = turns(state.range(0));
  std::size_t segments = 0;
  for ([[maybe_unused]] auto _ : state) {
    segments = evaluate(*Build(all, pacer), budget)->curve.segments.size();
  }
  report(state, segments);
}

// The paper's naive insertion procedure: each operation scans a linked list.
void naive_list(benchmark::State& state) {
  const std::vector<Turn> all = turns(state.range(0));
  std::list<Segment<double>> list;
  for ([[maybe_unused]] auto _ : state) {
    list = {{2, 0}};
    double start = -1;
    for (const auto [center, slope] : all) {
      double x = start--;
      for (auto at = list.begin(); at != list.end(); x += at++->length) {
        if (x < center && center < x + at->length) {
          list.insert(at, {center - x, at->slope - 1});
          at->length -= center - x;
          x = center;
        }
        at->slope += x < center ? -1 : 1;
      }
      auto at = list.begin();
      while (at != list.end() && at->slope < slope) ++at;
      list.insert(at, {2, slope});
    }
  }
  report(state, list.size());
  Budget budget;
  Pacer pacer(budget);
  double least = -1 - static_cast<double>(all.size());
  for (const auto [length, slope] : list) least += slope < 0 ? length : 0;
  if (std::abs(least - Function(chain(all, pacer)).minimum(budget).first) > 1e-6) {
    state.SkipWithError("the list and the tree disagree");
  }
}

// The three forms of Segments, each at a steady size: a step inserts two segments and cuts one
// length off each end. Where an array's time passes the tree's is its kTreeCost.
template <class Form, class Number, bool kNearEnds>
void crossover(benchmark::State& state) {
  const auto size = static_cast<std::size_t>(state.range(0));
  Budget budget;
  Pacer pacer(budget);
  Form form;
  const auto ignore = [](auto...) {};
  const auto insert = [&](double slope) {
    if constexpr (std::is_same_v<Form, EdgeArray>) {
      form.template insert<Tie::after>({1, slope});
    } else if constexpr (std::is_same_v<Form, SegmentList<Number>>) {
      form.merge_one({1, slope}, pacer, true,
                     [](Number at, Number) { benchmark::DoNotOptimize(at); });
    } else {
      form.insert(1, slope);
    }
  };
  // The slopes that survive the cuts close in on the middle, and new ones are drawn as closely:
  // among them or, as prices are, from a range four times as wide.
  std::mt19937_64 random(size);
  std::uniform_real_distribution<double> draw(-1, 1);
  double spread = 1;
  for (std::size_t i = 0; i < size; ++i) insert(draw(random));
  for ([[maybe_unused]] auto _ : state) {
    const double width = kNearEnds ? 4 * spread : spread;
    insert(width * draw(random));
    insert(width * draw(random));
    form.trim_front(1, ignore);
    if constexpr (std::is_same_v<Form, EdgeArray>) {
      form.truncate(static_cast<double>(size));
    } else {
      form.trim_back(1, ignore);
    }
    spread *= 1 - (kNearEnds ? 0.5 : 2) / static_cast<double>(size);
    if (spread > 1e-200) continue;
    form = Form();
    spread = 1;
    for (std::size_t i = 0; i < size; ++i) insert(draw(random));
  }
}

BENCHMARK(crossover<SegmentList<Real>, Real, false>)->RangeMultiplier(2)->Range(8, 256);
BENCHMARK(crossover<SegmentTree<Real>, Real, false>)->RangeMultiplier(2)->Range(8, 256);
BENCHMARK(crossover<EdgeArray, double, true>)->RangeMultiplier(2)->Range(1024, 32768);
BENCHMARK(crossover<SegmentTree<double>, double, true>)->RangeMultiplier(2)->Range(1024, 32768);

constexpr auto kUnit = benchmark::kMillisecond;
BENCHMARK(nesting<chain>)
    ->Name("serial")
    ->RangeMultiplier(10)
    ->Range(1000, 10'000'000)
    ->Unit(kUnit);
BENCHMARK(nesting<even_tree>)
    ->Name("balanced")
    ->RangeMultiplier(10)
    ->Range(1000, 10'000'000)
    ->Unit(kUnit);
BENCHMARK(naive_list)->Arg(1000)->Arg(10'000)->Arg(30'000)->Unit(kUnit);

}  // namespace
