// Flows against their own certificates, under the sanitizers.
#include "addsup/flow/flow.hpp"

#include <doctest/doctest.h>

#include <random>

namespace addsup::flow {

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

}  // namespace addsup::flow
