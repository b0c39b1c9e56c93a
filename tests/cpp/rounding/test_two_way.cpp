// Two-way rounding against another network, which tells whether a discrepancy can be met.
#include <doctest/doctest.h>

#include <algorithm>
#include <array>
#include <cstdlib>
#include <numeric>
#include <vector>

#include "addsup/rounding/random.hpp"
#include "addsup/rounding/two_way/two_way.hpp"

using namespace addsup;
using namespace addsup::rounding;

namespace {

using Integers = std::vector<std::int64_t>;

// A circulation with bounds, made feasible by plain augmenting paths.
class Circulation {
 public:
  explicit Circulation(std::size_t nodes) : out_(nodes), excess_(nodes) {}

  void add(std::size_t tail, std::size_t head, std::int64_t low, std::int64_t high) {
    possible_ = possible_ && low <= high;
    excess_[tail] -= low;
    excess_[head] += low;
    out_[tail].push_back(arcs_.size());
    arcs_.push_back({head, high - low});
    out_[head].push_back(arcs_.size());
    arcs_.push_back({tail, 0});
  }

  bool is_feasible() {
    for (std::size_t v = 0; v < out_.size(); ++v) {
      while (possible_ && excess_[v] > 0) possible_ = send_one(v);
    }
    return possible_;
  }

 private:
  struct Arc {
    std::size_t head;
    std::int64_t room;
  };

  bool send_one(std::size_t source) {
    std::vector<std::size_t> via(out_.size(), arcs_.size()), queue{source};
    for (std::size_t k = 0; k < queue.size(); ++k) {
      if (std::size_t v = queue[k]; excess_[v] < 0) {
        ++excess_[v];
        --excess_[source];
        for (; v != source; v = arcs_[via[v] ^ 1].head) {
          --arcs_[via[v]].room;
          ++arcs_[via[v] ^ 1].room;
        }
        return true;
      }
      for (const std::size_t a : out_[queue[k]]) {
        if (arcs_[a].room == 0 || via[arcs_[a].head] != arcs_.size()) continue;
        via[arcs_[a].head] = a;
        queue.push_back(arcs_[a].head);
      }
    }
    return false;
  }

  std::vector<std::vector<std::size_t>> out_;
  std::vector<Arc> arcs_;
  Integers excess_;
  bool possible_ = true;
};

// The running totals are the arcs of two chains, and the amounts lead from one to the other.
bool can_meet(const Integers& x, std::int64_t one, const Integers& order, std::int64_t most) {
  const std::size_t n = x.size(), hub = 2 * n;
  Circulation network(hub + 1);
  std::int64_t first = 0, second = 0;
  const auto low = [&](std::int64_t sum) { return -floor_divide(most - sum, one); };
  for (std::size_t k = 0; k < n; ++k) {
    first += x[k];
    second += x[order[k]];
    network.add(k + 1 < n ? k + 1 : hub, k, low(first), (first + most) / one);
    network.add(n + k, n + k + 1, low(second), (second + most) / one);
    network.add(order[k], n + k, 0, x[order[k]] > 0 ? 1 : 0);
  }
  return network.is_feasible();
}

void check_least(const Integers& x, std::int64_t one, const Integers& order, Search search) {
  Budget budget;
  const TwoWay answer = round_two_way({x, one}, order, {}, budget, search);
  std::int64_t first = 0, second = 0, worst = 0;
  for (std::size_t k = 0; k < x.size(); ++k) {
    if (x[k] == 0 && answer.ups[k] != 0) FAIL("an exact multiple moved");
    first += answer.ups[k] * one - x[k];
    second += answer.ups[order[k]] * one - x[order[k]];
    worst = std::max({worst, std::abs(first), std::abs(second)});
  }
  REQUIRE(worst == answer.discrepancy);
  REQUIRE(can_meet(x, one, order, worst));
  REQUIRE_FALSE(can_meet(x, one, order, worst - 1));
}

void check_random(Random& random, std::size_t n, std::int64_t one, std::int64_t low,
                  std::int64_t high, Search search = Search::accelerated) {
  Integers x(n), order(n);
  for (std::size_t k = 0; k < n; ++k) {
    x[k] = low + random.below(high - low);
    order[k] = static_cast<std::int64_t>(k);
    std::swap(order[k], order[random.below(order[k] + 1)]);
  }
  check_least(x, one, order, search);
}

}  // namespace

TEST_CASE("small two-way roundings are optimal") {
  Random random(3);
  for (int trial = 0; trial < 1500; ++trial) {
    const std::int64_t one = std::array{2, 3, 4, 10, 1000}[trial % 5];
    check_random(random, 1 + random.below(40), one, 0, one);
  }
}

TEST_CASE("Knuth's search alone is optimal") {
  Random random(7);
  for (int trial = 0; trial < 600; ++trial) {
    const std::int64_t one = std::array{2, 3, 4, 10, 1000000}[trial % 5];
    check_random(random, 1 + random.below(trial % 50 == 4 ? 1000 : 40), one, 0, one, Search::knuth);
  }
  // The paper's case that a bottleneck assignment would get wrong, and forcing.
  const Integers x{8, 8, 24, 11, 11, 11, 11}, order{1, 0, 2, 4, 3, 6, 5};
  Budget budget;
  CHECK(round_two_way({x, 28}, order, {}, budget, Search::knuth).discrepancy == 20);
  const Integers pair{1, 99}, swapped{1, 0};
  CHECK(round_two_way({pair, 100}, swapped, Force{0, true}, budget, Search::knuth).discrepancy ==
        99);
}

TEST_CASE("so are those whose threshold runs ahead and returns") {
  Random random(4);
  constexpr std::int64_t kMillion = 1000000;
  for (int trial = 0; trial < 48; ++trial) {
    const std::int64_t spread = kMillion / std::array{1, 20, 30, 40}[trial % 4];
    const std::int64_t low = trial % 8 < 6 ? 0 : kMillion - spread;
    check_random(random, 1600, kMillion, low, low + spread);
  }
}
