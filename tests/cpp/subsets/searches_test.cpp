// Each search for the nearest total, on its own, against enumeration.
#include <doctest/doctest.h>

#include <algorithm>
#include <random>

#include "addsup/subsets/nearest.hpp"

using namespace addsup;
using namespace addsup::subsets;

TEST_CASE("the core, the bitset and condensation find the nearest total") {
  std::mt19937 random(1);
  Budget budget;
  Pacer pacer(budget);
  int condensed = 0;
  for (int round = 0; round < 1500; ++round) {
    std::vector<Item> items(1 + random() % 11);
    for (Item& item : items) item.weight = 1 + random() % (round % 2 == 0 ? 3000 : 40);
    sort_by_weight(items, pacer);
    const auto total = static_cast<Sum>(total_weight(items));
    const int search = round % 3;
    const Sum target = 1 + random() % total;
    const Goal goal{items, target, search != 2 && random() % 2 == 0, search == 2 ? target / 20 : 0};
    const auto miss_of = [&](const auto& is_taken) {
      Sum sum = 0;
      for (std::size_t k = 0; k < items.size(); ++k) sum += is_taken(k) ? items[k].weight : 0;
      return goal.from_above ? sum - target : target - sum;  // wraps to huge on the wrong side
    };
    Incumbent best{goal.from_above ? total - target : target,
                   std::vector<std::uint8_t>(items.size(), goal.from_above)};
    Sum least = best.miss;
    if (least == 0) continue;
    for (unsigned mask = 0; mask >> items.size() == 0; ++mask) {
      least = std::min(least, miss_of([&](std::size_t k) { return (mask >> k & 1) != 0; }));
    }

    if (search == 0) search_core(goal, best, pacer);
    if (search == 1) search_bitset(goal, best, pacer);
    if (search == 2) search_condensed(goal, best, pacer);
    REQUIRE(best.miss == miss_of([&](std::size_t k) { return best.taken[k] != 0; }));
    REQUIRE(best.miss <= std::max(least, goal.enough));
    condensed += best.miss > least ? 1 : 0;
  }
  CHECK(condensed > 20);
}
