// The invariants of reduced costs, diagrams and row kernels.
#include <set>

#include "addsup/trees/left_right/diagram.hpp"
#include "addsup/trees/left_right/row_kernel.hpp"
#include "addsup/trees/relaxation.hpp"
#include "sample.hpp"

namespace addsup::trees {
namespace {

Diagram diagram_of(const Forest& forest, Pacer& pacer) {
  const Preorder order = make_preorder(forest, pacer);
  std::vector<Index> roots;
  for (Index root = 0; root < count(forest); root = order.end[root]) roots.push_back(root);
  return make_diagram(order, roots, pacer);
}

TEST_CASE("reduced costs and the bound are those of enumeration, and the price is critical") {
  std::mt19937_64 random(1);
  Budget budget;
  Pacer pacer(budget);
  for (int round = 0; round < 150; ++round) {
    const std::int64_t top = round % 2 == 0 ? 9 : std::int64_t{1} << 60;
    const Knapsack problem = sample(random, 7, 4, top, round % 3);
    const Relaxation relaxation = relax(problem, pacer);
    std::vector<std::array<Int128, 2>> best(7, {-(Int128{1} << 126), -(Int128{1} << 126)});
    each_closed_set(problem.nodes, [&](const auto& taken, std::int64_t weight, std::int64_t value) {
      for (Index v = 0; v < 7; ++v) {
        Int128& side = best[v][taken[v] ? 1 : 0];
        side = std::max(side, relaxation.price.gain(weight - problem.capacity, value));
      }
    });
    CHECK((relaxation.scaled_bound == std::max(best[0][0], best[0][1])));
    std::int64_t light = 0;
    std::int64_t heavy = 0;
    for (Index v = 0; v < 7; ++v) {
      CHECK((relaxation.reduced_cost[v] == best[v][1] - best[v][0]));
      light += relaxation.reduced_cost[v] > 0 ? problem.nodes[v].weight : 0;
      heavy += relaxation.reduced_cost[v] >= 0 ? problem.nodes[v].weight : 0;
    }
    CHECK(light <= problem.capacity);
    CHECK((relaxation.price.value == 0 || heavy > problem.capacity));
  }
}

TEST_CASE("a diagram has one path for each closed set") {
  std::mt19937_64 random(2);
  Budget budget;
  Pacer pacer(budget);
  for (int round = 0; round < 60; ++round) {
    const Forest forest = sample(random, 9, 5, 9, round % 3).nodes;
    const Diagram diagram = diagram_of(forest, pacer);
    std::vector<int> paths{1};
    for (Index v = 1; v < count(diagram); ++v) {
      paths.push_back(paths[diagram[v].skip] + paths[diagram[v].take]);
    }
    int sets = 0;
    each_closed_set(forest, [&](const auto&, std::int64_t, std::int64_t) { ++sets; });
    CHECK(paths.back() == sets);
  }
}

TEST_CASE("one direction gives a vertex a node, and few rows are ever live") {
  std::mt19937_64 random(3);
  Budget budget;
  Pacer pacer(budget);
  for (int kind = 0; kind < 3; ++kind) {
    for (const Index reach : {1, 9, 4096}) {
      const Diagram diagram = diagram_of(sample(random, 4096, reach, 9, kind).nodes, pacer);
      CHECK((kind == 2 || diagram.size() == 4097));
      std::set<Index> live{0};
      std::size_t most = 0;
      for (Index v = 1; v < count(diagram); ++v) {
        live.insert(v);
        std::erase_if(live, [&](Index row) { return diagram[row].last_use == v; });
        most = std::max(most, live.size());
      }
      CHECK(most <= (kind == 2 ? 3 : 1) * 13);
    }
  }
}

TEST_CASE_TEMPLATE("the row kernels saturate, and record the arc that wins", Cell, std::int8_t,
                   std::int16_t, std::int32_t, std::int64_t) {
  constexpr Cell kMost = std::numeric_limits<Cell>::max();
  std::mt19937_64 random(4);
  const auto draw = [&] { return static_cast<Cell>(random() & kMost); };
  const auto check = [&](std::size_t size, auto merge, auto took_at) {
    std::vector<Cell> a(size);
    std::vector<Cell> b(size);
    std::generate(a.begin(), a.end(), draw);
    std::generate(b.begin(), b.end(), draw);
    const Source<Cell> skip{a.data(), static_cast<Cell>(draw() / 4)};
    const Source<Cell> take{b.data(), static_cast<Cell>(draw() / 4)};
    std::vector<Cell> out(size);
    std::vector<Cell> bits((size + kBitsPerBlock - 1) / kBitsPerBlock * 32 / sizeof(Cell), -1);
    merge(skip, take, size, out.data(), bits.data());
    for (std::size_t k = 0; k < size; ++k) {
      const Int128 skipping = std::min<Int128>(Int128{a[k]} + skip.cost, kMost);
      const Int128 taking = std::min<Int128>(Int128{b[k]} + take.cost, kMost);
      REQUIRE((out[k] == std::min(skipping, taking)));
      REQUIRE(took_at(bits.data(), k) == (taking < skipping));
    }
  };
  for (const std::size_t size : {0, 1, 31, 128, 255, 256, 257, 1000}) {
    check(size, baseline::merge_cells<Cell>, baseline::took<Cell>);
    if (active_cpu() == Cpu::avx2) check(size, avx2::merge_cells<Cell>, avx2::took<Cell>);
  }
}

}  // namespace
}  // namespace addsup::trees
