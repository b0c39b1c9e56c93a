// The radix sort against the standard one, and the shape of every kind of tree.
#include "addsup/addition/addition_tree.hpp"

#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <random>

#include "addsup/addition/addition_sort.hpp"

using namespace addsup;
using namespace addsup::addition;

TEST_CASE("the sort by magnitude is stable") {
  std::mt19937 random(1);
  Budget budget;
  for (const int size : {1, 2, 30, 1000, 50000}) {
    std::vector<double> x(size);
    for (double& term : x)
      term = std::ldexp(static_cast<int>(random() % 99) - 49, static_cast<int>(random() % 70));
    std::vector<std::uint32_t> order(size);
    std::iota(order.begin(), order.end(), 0);
    std::ranges::stable_sort(order, {},
                             [&](std::uint32_t i) { return std::bit_cast<std::uint64_t>(x[i]); });
    CHECK(std::ranges::equal(sort_by_magnitude(x, budget), order, {},
                             [](Ranked r) { return r.position; }));
  }
}

TEST_CASE("every node but the root is a child once") {
  Budget budget;
  for (int size = 2; size < 40; ++size) {
    for (int method = 0; method < (size < 10 ? 6 : 5); ++method) {
      std::vector<double> x(size);
      std::iota(x.begin(), x.end(), method == 2 || method == 3 ? 0 : -3);
      std::vector<std::int32_t> children(2 * size - 2), all(2 * size - 2);
      const TreeReport tree =
          addition_tree(x, static_cast<TreeMethod>(method), -1, children, budget);
      CHECK(tree.value == std::accumulate(x.begin(), x.end(), 0.0));
      std::ranges::sort(children);
      std::iota(all.begin(), all.end(), 0);
      CHECK(children == all);
    }
  }
}
