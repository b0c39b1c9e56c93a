// The solvers against enumeration and each other, under every memory limit.
#include "addsup/trees/bottom_up/bottom_up.hpp"
#include "addsup/trees/left_right/left_right.hpp"
#include "addsup/trees/partition/greedy_cut.hpp"
#include "addsup/trees/partition/least_cut.hpp"
#include "addsup/trees/search/exchange.hpp"
#include "addsup/trees/search/search.hpp"
#include "sample.hpp"

namespace addsup::trees {
namespace {

TEST_CASE("every solver matches enumeration, up to the limits of 64 bits") {
  std::mt19937_64 random(5);
  Budget budget;
  Pacer pacer(budget);
  for (int round = 0; round < 200; ++round) {
    const std::int64_t top = round % 2 == 0 ? 9 : std::int64_t{1} << 60;
    const Knapsack problem = sample(random, 8, 4, top, round % 3);
    std::int64_t best = 0;
    each_closed_set(problem.nodes, [&](const auto&, std::int64_t weight, std::int64_t value) {
      if (weight <= problem.capacity) best = std::max(best, value);
    });
    for (const Choice& choice : {left_right(problem, 0, {}, pacer).value(),
                                 bottom_up(problem, pacer), search(problem, {}, pacer).best}) {
      check_choice(problem, choice);
      CHECK(choice.value == best);
    }
  }
}

TEST_CASE("a sweep under any memory limit finds the best set or says that it cannot") {
  std::mt19937_64 random(6);
  for (int round = 0; round < 18; ++round) {
    const std::int64_t top = std::array<std::int64_t, 3>{4, 60, std::int64_t{1} << 40}[round / 6];
    const Knapsack problem =
        sample(random, top == 4 ? 500 : 120, round % 2 * 100 + 3, top, round % 3);
    Budget plenty;
    Pacer unlimited(plenty);
    const std::int64_t best = bottom_up(problem, unlimited).value;
    for (const Price price : {Price(), relax(problem, unlimited).price}) {
      int solved = 0;
      for (std::size_t bytes = 64; bytes < 1 << 21; bytes *= 3) {
        Budget budget(Budget::kNoTimeLimit, bytes);
        Pacer pacer(budget);
        try {
          const Choice choice = left_right(problem, best / 2, price, pacer).value();
          check_choice(problem, choice);
          CHECK(choice.value == best);
          ++solved;
        } catch (const Stopped& stopped) {
          CHECK(stopped.stop == Stop::memory);
        }
      }
      CHECK(solved > 0);
    }
  }
}

TEST_CASE("the search with branches, exchanges and counting matches the full table") {
  std::mt19937_64 random(7);
  Budget budget;
  Pacer pacer(budget);
  for (int round = 0; round < 24; ++round) {
    Knapsack problem = sample(random, 300, round % 2 == 0 ? 6 : 300, 200, round % 3);
    for (TreeNode& node : problem.nodes) node.value = node.weight + (round % 4 < 2 ? 20 : -20);
    const Selection found = search(problem, {}, pacer);
    check_choice(problem, found.best);
    CHECK(found.bound == found.best.value);
    CHECK(found.bound == left_right(problem, 0, {}, pacer).value().value);

    const Relaxation relaxation = relax(problem, pacer);
    const Rounded rounded = round_down(problem, relaxation, pacer);
    const Choice improved =
        exchange(problem, rounded.taken, {}, 4096, pacer).value().selection.best;
    check_choice(problem, improved);
    CHECK(improved.value >= rounded.value);
  }
}

TEST_CASE("the partition algorithms agree") {
  std::mt19937_64 random(8);
  Budget budget;
  Pacer pacer(budget);
  for (int round = 0; round < 40; ++round) {
    const std::int64_t top = round % 2 == 0 ? 9 : std::int64_t{1} << 57;
    Forest forest = sample(random, 60, round + 1, top, 0).nodes;
    for (TreeNode& node : forest) node.value = node.parent == kNone ? 0 : node.value + top / 4;
    const Preorder order = make_preorder(forest, pacer);
    const std::vector<std::int64_t> ceilings = greedy_cut(order, 4 * top, pacer).below;
    const std::int64_t least = least_cut(order, 4 * top, ceilings, Method::bottom_up, pacer).bound;
    for (const Method method : {Method::automatic, Method::left_right, Method::bottom_up}) {
      const LeastCut found = least_cut(order, 4 * top, ceilings, method, pacer);
      std::int64_t cut = 0;
      for (Index v = 0; v < 60; ++v) cut += found.cut[v] * order.nodes[v].value;
      CHECK(cut == least);
    }
  }
}

}  // namespace
}  // namespace addsup::trees
