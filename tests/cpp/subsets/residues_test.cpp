// The table of remainders against enumeration.
#include "addsup/subsets/residues.hpp"

#include <doctest/doctest.h>

#include <algorithm>
#include <functional>
#include <random>

using namespace addsup;
using namespace addsup::subsets;

TEST_CASE("no subset is ruled out, and totals with another remainder are") {
  std::mt19937 random(1);
  Budget budget;
  Pacer pacer(budget);
  int refused = 0, asked = 0;
  for (int round = 0; round < 60; ++round) {
    std::vector<std::int64_t> amounts(5 + random() % 70);
    for (auto& amount : amounts) {
      amount = 100 * (static_cast<std::int64_t>(random() % 300) - 20) + (random() % 4 ? 99 : 50);
    }
    std::ranges::sort(amounts, std::greater<>());
    Runs runs;
    for (const std::int64_t amount : amounts) runs.append(amount, 1);
    if (amounts.size() > 40) REQUIRE(choose_modulus(runs, pacer).value == 100);
    const std::int64_t width = round % 3;
    const Residues table(runs, width, 100, {6, round % 2 == 0}, pacer);
    for (int trial = 0; trial < 2000; ++trial) {
      const std::size_t first = random() % amounts.size();
      std::size_t count = 0;
      std::int64_t total = 0;
      for (std::size_t at = first; at < amounts.size() && count < 6; at += 1 + random() % 3) {
        total += amounts[at];
        REQUIRE(table.allows(first, ++count, total + trial % (width + 1)));
      }
      refused += table.allows(first, count, total + 25) ? 0 : 1;
      ++asked;
    }
  }
  CHECK(refused == asked);
}
