// The plain solver, the side bounds and the path relaxation, against the paper's algorithms.
#include "addsup/trees/left_right/left_right.hpp"
#include "addsup/trees/partition/greedy_cut.hpp"
#include "addsup/trees/partition/least_cut.hpp"
#include "addsup/trees/partition/monge.hpp"
#include "addsup/trees/partition/path_relaxation.hpp"
#include "addsup/trees/plain/core.hpp"
#include "addsup/trees/search/overhead.hpp"
#include "sample.hpp"

namespace addsup::trees {
namespace {

// Values follow weights closely, with a fee or a discount, and many items are equal if `top` is
// low.
std::vector<Item> priced_items(std::mt19937_64& random, int size, std::int64_t top) {
  const std::int64_t fee = (static_cast<std::int64_t>(random() % 5) - 2) * (top / 8);
  const std::uint64_t noise = 1 + random() % 3 * (top / 50 + 1);
  std::vector<Item> items(size);
  for (Item& item : items) {
    item.weight = 1 + static_cast<std::int64_t>(random() % top);
    const auto value = item.weight + fee + static_cast<std::int64_t>(random() % noise);
    item.value = std::max<std::int64_t>(value, 1);
  }
  return items;
}

TEST_CASE("a core finds the best set around Dantzig's bound, and so do those of its two branches") {
  std::mt19937_64 random(9);
  Budget budget;
  Pacer pacer(budget);
  for (int round = 0; round < 400; ++round) {
    const std::int64_t top = std::array<std::int64_t, 4>{6, 40, 900, 1LL << 58}[round % 4];
    const int size = round % 40 == 1 ? 700 : top < 1000 ? 40 : 14;
    const std::vector<Item> list = priced_items(random, size, top);
    Items items{{list}, {0, 0}, {top, 2 * top}};
    Knapsack problem;
    for (const Item& item : list) {
      items.total = {items.total.weight + item.weight, items.total.value + item.value};
      problem.nodes.push_back({item.weight, item.value, kNone, count(problem.nodes)});
    }
    if (items.total.weight <= top) continue;
    problem.capacity = top + static_cast<std::int64_t>(random() % (items.total.weight - top));
    const std::int64_t most = left_right(problem, 0, {}, pacer).value().value;
    const Dual dantzig = dantzig_bound(items, problem.capacity, pacer);
    const auto search = [&](const Dual& dual, ItemSet& best) {
      Footprint footprint(pacer);
      ExpandingCore core(items, problem.capacity, dual, footprint, pacer);
      while (core.expand(best.value + 1, best)) {
      }
      check_choice(problem, choice_of(problem.nodes, best.taken));
      CHECK(choice_of(problem.nodes, best.taken).value == best.value);
    };
    ItemSet best = dantzig.base;
    search(dantzig, best);
    CHECK(best.value == most);
    if (dantzig.bound() == dantzig.base.value) continue;
    best = dantzig.base;
    for (const bool more : {false, true}) {
      const auto dual = cardinality_bound(items, problem.capacity, dantzig, more, pacer);
      if (!dual) continue;
      CHECK(dual->bound() <= dantzig.bound());
      search(*dual, best);
    }
    CHECK(best.value == most);
  }
}

TEST_CASE("the overhead bound is valid, and often below the relaxation's") {
  std::mt19937_64 random(10);
  Budget budget;
  Pacer pacer(budget);
  int tighter = 0;
  for (int round = 0; round < 150; ++round) {
    Knapsack problem = sample(random, 40, 2 + round % 40, 60, round % 3);
    for (TreeNode& node : problem.nodes) {
      node.value = random() % 4 != 0 ? 3 * node.weight - (round % 5 == 0 ? 6 : 0)
                                     : round % 2 * node.value / 20;
    }
    const std::int64_t most = left_right(problem, 0, {}, pacer).value().value;
    const std::int64_t relaxed = relax(problem, pacer).bound();
    const OverheadBound found = overhead_bound(problem, relaxed, most / 2, 1 << 20, pacer);
    CHECK(found.bound >= most);
    tighter += static_cast<int>(found.bound < relaxed);
    if (found.fullest.empty()) continue;
    CHECK(is_closed(problem.nodes, {found.fullest.begin(), found.fullest.end()}));
  }
  CHECK(tighter >= 10);
}

TEST_CASE("the least-weight subsequence is that of the quadratic recurrence") {
  std::mt19937_64 random(11);
  for (int round = 0; round < 200; ++round) {
    std::vector<std::int64_t> place{0};
    std::vector<std::int64_t> toll{0};
    for (int k = 0; k < 40; ++k) {
      place.push_back(place.back() + static_cast<std::int64_t>(random() % 9));
      toll.push_back(random() % 5 == 0 ? kUnreachable : static_cast<std::int64_t>(random() % 400));
    }
    const auto allows = [&](Index j, Index i) { return place[i] - place[j] <= 8 + round; };
    const auto cost = [&](Index j, Index i) {
      return (place[i] - place[j]) * (place[i] - place[j]);
    };
    std::vector<std::int64_t> total{0};
    least_weight_subsequence(40, 0, allows, cost, [&](Index i, Index, std::int64_t found) {
      std::int64_t least = kUnreachable;
      for (Index j = 0; j < i; ++j) {
        if (allows(j, i)) least = std::min(least, total[j] + cost(j, i));
      }
      CHECK(found == least);
      return total.emplace_back(std::min(least + toll[i], kUnreachable));
    });
  }
}

TEST_CASE("the path relaxation bounds every least cut, and rules out no edge of a best partition") {
  std::mt19937_64 random(12);
  Budget budget;
  Pacer pacer(budget);
  std::ptrdiff_t ruled_out = 0;
  for (int round = 0; round < 300; ++round) {
    const std::int64_t top = std::array<std::int64_t, 3>{9, 5000, 1LL << 52}[round % 3];
    Forest forest = sample(random, 50, 1 + round % 7 * (round % 5), top, 0).nodes;
    for (TreeNode& node : forest) node.value += top / 4;
    for (Index v = 49; v >= 0; --v) {
      if (forest[v].parent == kNone) forest[v].value = 0;
      if (forest[v].parent != kNone && round % 2 == 0)
        forest[forest[v].parent].value += forest[v].value;
    }
    const Preorder order = make_preorder(forest, pacer);
    const std::int64_t capacity = (1 + round % 8) * top;
    const LeastCut best = least_cut(order, capacity, greedy_cut(order, capacity, pacer).below,
                                    Method::bottom_up, pacer);
    PriceGrid prices = first_prices(order.nodes, best.bound + 1);
    for (int pass = 0; pass < 2; ++pass) {
      PathRelaxation relaxation(order, capacity, best.bound + 1, prices, pacer);
      const std::vector<std::int64_t> least = relaxation.least_cuts();
      const std::vector<std::uint8_t> uncut = relaxation.uncut_edges(best.bound + 1);
      std::vector<std::int64_t> below(50);
      for (Index v = 49; v >= 0; --v) {
        const TreeNode& node = order.nodes[v];
        REQUIRE(least[v] <= below[v]);
        REQUIRE((best.cut[v] == 0 || uncut[v] == 0));
        if (node.parent != kNone) below[node.parent] += below[v] + best.cut[v] * node.value;
      }
      ruled_out += std::count(uncut.begin(), uncut.end(), 1);
      prices = relaxation.finer_prices();
    }
  }
  CHECK(ruled_out > 3000);
}

}  // namespace
}  // namespace addsup::trees
