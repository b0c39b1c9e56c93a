// Curves in both forms, expressions and flows, under the sanitizers.
#include <doctest/doctest.h>

#include <array>
#include <random>

#include "addsup/convex/archive.hpp"
#include "addsup/convex/flow.hpp"
#include "addsup/convex/function.hpp"

namespace addsup::convex {

TEST_CASE("a chain moves into the tree, splits optimally, and is stored and freed whole") {
  Budget budget;
  Pacer pacer(budget);
  std::mt19937 random(2);
  std::vector<double> slopes;
  const auto leaf = [&](double y) {
    return make_leaf(Polyline::from_points(std::array{0.0, 1.0}, std::array{0.0, y}, {}, 0, pacer));
  };
  NodePointer node = leaf(slopes.emplace_back(0));
  while (slopes.size() < 30'000) {
    const double slope = slopes.emplace_back(static_cast<double>(random() % 2000) - 1000);
    node = combine(Operation::convolution, node, leaf(slope));
  }
  CHECK(evaluate(*node, budget)->curve.segments.tree() != nullptr);
  const NodePointer twice = combine(Operation::sum, node, node);
  Function f(read_archive(write_archive(*twice, budget), budget));
  const auto [x, least] = f.minimum(budget);
  std::vector<double> parts(2 * slopes.size());
  f.allocate({&x, 1}, parts, budget);
  double expected = 0;
  for (std::size_t i = 0; i < parts.size(); ++i) {
    const double slope = slopes[i % slopes.size()];
    expected += std::min(slope, 0.0);
    REQUIRE(parts[i] == (slope < 0 ? 1 : 0));
  }
  CHECK(least == expected);
}

TEST_CASE("flows balance and their potentials certify them") {
  std::mt19937 random(3);
  const auto draw = [&](std::size_t n) { return static_cast<std::int64_t>(random() % n); };
  std::vector<std::size_t> sizes{100'000};  // enough for threads
  for (std::size_t arcs = 1; arcs < 3000; arcs += 1 + arcs / 8) sizes.push_back(arcs);
  for (const std::size_t arcs : sizes) {
    std::vector<std::int64_t> tail{0}, head{1}, lower, upper, cost, supply(2);
    while (tail.size() < arcs) {
      const std::int64_t k = arcs % 2 == 0 ? draw(tail.size()) : std::ssize(tail) - 1;
      head.push_back(std::int64_t{head[k]});
      tail.push_back(draw(2) == 0 ? tail[k] : std::ssize(supply));
      if (tail.back() == tail[k]) continue;
      head[k] = tail.back();
      supply.push_back(0);
    }
    for (std::size_t k = 0; k < arcs; ++k) {
      if (draw(2) == 0) std::swap(tail[k], head[k]);
      const std::int64_t flow = draw(9) - 4;
      supply[tail[k]] += flow;
      supply[head[k]] -= flow;
      lower.push_back(flow - draw(50));
      upper.push_back(draw(4) == 0 ? INT64_MAX : flow + draw(50));
      cost.push_back(upper.back() == INT64_MAX ? draw(999) : draw(1999) - 999);
    }
    Budget budget;
    const FlowAnswer answer = solve_flow(
        {tail, head, {lower, upper, cost, {}, {}, {}}, supply, false, 0, 0, {}}, 3, budget);
    REQUIRE(answer.verdict == Verdict::optimal);
    for (std::size_t k = 0; k < arcs; ++k) {
      const std::int64_t flow = answer.flow[k];
      const std::int64_t reduced = cost[k] + answer.potential[tail[k]] - answer.potential[head[k]];
      REQUIRE((lower[k] <= flow && flow <= upper[k]));
      REQUIRE(((reduced <= 0 || flow == lower[k]) && (reduced >= 0 || flow == upper[k])));
      supply[tail[k]] -= flow;
      supply[head[k]] += flow;
    }
    CHECK(supply == std::vector<std::int64_t>(supply.size()));
  }
}

}  // namespace addsup::convex
