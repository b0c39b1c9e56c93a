// Dijkstra's algorithm on the remainders.
#include "addsup/trees/plain/group_bound.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <queue>
#include <utility>
#include <vector>

namespace addsup::trees {

double group_bound(std::int64_t modulus, std::span<const Step> steps, std::int64_t room,
                   double price, Pacer& pacer) {
  constexpr std::int64_t kLargestModulus = 4096;
  if (modulus > kLargestModulus) return 0;
  const auto remainder = [modulus](std::int64_t weight) {
    return (weight % modulus + modulus) % modulus;
  };
  std::vector<double> cheapest(modulus, HUGE_VAL);
  for (const Step& step : steps) {
    double& loss = cheapest[remainder(step.weight)];
    loss = std::min(loss, step.loss);
  }
  // Room that is left is one more step.
  cheapest[1] = std::min(cheapest[1], price);
  std::vector<std::pair<double, std::int64_t>> arcs;
  for (std::int64_t shift = 1; shift < modulus; ++shift) {
    if (cheapest[shift] < HUGE_VAL) arcs.emplace_back(cheapest[shift], shift);
  }
  std::sort(arcs.begin(), arcs.end());
  pacer.spend(steps.size() + modulus);

  const std::int64_t goal = remainder(room);
  std::vector<double> distance(modulus, HUGE_VAL);
  using Reached = std::pair<double, std::int64_t>;
  std::priority_queue<Reached, std::vector<Reached>, std::greater<>> queue;
  for (queue.emplace(distance[0] = 0, 0); queue.top().second != goal;) {
    const auto [loss, from] = queue.top();
    queue.pop();
    if (loss > distance[from]) continue;
    for (const auto& [cost, shift] : arcs) {
      if (loss + cost >= distance[goal]) break;
      pacer.spend();
      const std::int64_t to = from + shift - (from + shift >= modulus ? modulus : 0);
      if (loss + cost < distance[to]) queue.emplace(distance[to] = loss + cost, to);
    }
  }
  return distance[goal];
}

}  // namespace addsup::trees
