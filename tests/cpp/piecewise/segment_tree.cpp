// The segment tree against a list of unit steps, with its invariant checked after every change.
#include "addsup/piecewise/segment_tree.hpp"

#include <doctest/doctest.h>

#include <algorithm>
#include <numeric>
#include <random>

namespace addsup::piecewise {

using Tree = SegmentTree<std::int64_t>;

struct SegmentTreeInspector {
  static std::size_t arena(const Tree& tree) { return tree.nodes_.size(); }

  static bool sound(const Tree& tree) {
    const auto& nodes = tree.nodes_;
    bool good = !nodes[tree.root_].red && !nodes[0].red && nodes[0].total == 0;
    std::size_t count = 0;
    int height = -1;
    std::vector<std::pair<std::uint32_t, int>> waiting{{tree.root_, 0}};
    while (!waiting.empty()) {
      const auto [at, blacks] = waiting.back();
      waiting.pop_back();
      if (at == 0) {
        good &= height < 0 || height == blacks;
        height = blacks;
        continue;
      }
      ++count;
      const auto& node = nodes[at];
      good &= node.length > 0;
      good &= node.total == nodes[node.child[0]].total + node.length + nodes[node.child[1]].total;
      for (const auto child : node.child) {
        good &= child == 0 || (nodes[child].parent == at && !(node.red && nodes[child].red));
        waiting.emplace_back(child, blacks + (node.red ? 0 : 1));
      }
    }
    return good && count == tree.size();
  }
};

TEST_CASE("the tree follows a list of unit steps and keeps its invariant") {
  std::mt19937 random(1);
  const auto draw = [&](std::int64_t n) { return static_cast<std::int64_t>(random() % n); };
  for (int round = 0; round < 30; ++round) {
    Tree tree;
    std::vector<std::int64_t> steps;
    const auto below = [&](std::int64_t slope) {
      return std::lower_bound(steps.begin(), steps.end(), slope) - steps.begin();
    };
    for (int turn = 0; turn < 600; ++turn) {
      const std::int64_t slope = draw(10 + 40 * round) - 100;
      const auto size = std::ssize(steps);
      const std::int64_t cut = std::min<std::int64_t>(draw(8), size);
      std::int64_t removed = 0;
      const auto tally = [&](Segment<std::int64_t> s) { removed += s.length * s.slope; };
      const auto remove = [&](std::int64_t from, std::int64_t to) {
        REQUIRE(removed == std::reduce(steps.begin() + from, steps.begin() + to));
        steps.erase(steps.begin() + from, steps.begin() + to);
      };
      if (const auto action = draw(turn < 400 ? 12 : 6); action == 0) {
        tree.trim_front(cut, tally);
        remove(0, cut);
      } else if (action == 1) {
        tree.trim_back(cut, tally);
        remove(size - cut, size);
      } else if (action == 2) {
        tree.erase_slopes(slope, slope + 2 * cut, tally);
        remove(below(slope), below(slope + 2 * cut + 1));
      } else if (action == 3) {
        const std::int64_t from = draw(size + 1);
        tree.raise_from(from, 3);
        tree.raise(-2);
        for (std::int64_t i = 0; i < size; ++i) steps[i] += i < from ? -2 : 1;
      } else {
        const bool after = draw(2) == 1;
        REQUIRE(tree.insert(cut + 1, slope, after ? Tie::after : Tie::before) ==
                below(slope + after));
        steps.insert(steps.begin() + below(slope), cut + 1, slope);
      }
      REQUIRE(SegmentTreeInspector::sound(tree));
      std::vector<std::int64_t> listed;
      tree.for_each([&](auto s) { listed.insert(listed.end(), s.length, s.slope); });
      REQUIRE(listed == steps);
      REQUIRE(tree.position_of(slope) == below(slope));
      REQUIRE(tree.position_of(slope, Tie::after) == below(slope + 1));
      if (steps.empty() || draw(3) > 0) continue;
      const std::int64_t at = draw(std::ssize(steps));
      REQUIRE(tree.slope_at(at) == steps[at]);
      REQUIRE(tree.slope_at(at + 1, Tie::before) == steps[at]);
      REQUIRE(tree.integral(at) == std::reduce(steps.begin(), steps.begin() + at));
      REQUIRE(tree.front().slope == steps.front());
      REQUIRE(tree.back().slope == steps.back());
    }
  }
}

TEST_CASE("removed nodes are used again") {
  Tree tree;
  for (std::int64_t i = 0; i < 10'000; ++i) {
    tree.insert(1, i * 7919 % 10'007);
    if (tree.size() > 20) i % 2 == 0 ? tree.pop_front() : tree.pop_back();
  }
  CHECK(SegmentTreeInspector::arena(tree) == 22);
  tree.clear();
  CHECK(tree.length() == 0);
}

}  // namespace addsup::piecewise
