// Segments, in an EdgeArray and in the tree, against a plain list.
#include <doctest/doctest.h>

#include <algorithm>
#include <cstddef>
#include <random>
#include <vector>

#include "addsup/piecewise/edge_array.hpp"
#include "addsup/piecewise/segments.hpp"

namespace addsup::piecewise {
namespace {

using Piece = Segment<double>;
using Sorted = Segments<double, EdgeArray>;

// Lengths are whole, so the list holds one slope for each unit of length.
class Units {
 public:
  [[nodiscard]] double length() const { return static_cast<double>(slopes_.size()); }

  [[nodiscard]] double position(double slope, Tie tie) const {
    const auto at = tie == Tie::after ? std::ranges::upper_bound(slopes_, slope)
                                      : std::ranges::lower_bound(slopes_, slope);
    return static_cast<double>(at - slopes_.begin());
  }

  double insert(Piece segment, Tie tie) {
    const double start = position(segment.slope, tie);
    slopes_.insert(at(start), static_cast<std::size_t>(segment.length), segment.slope);
    return start;
  }

  // Returns the sum of the slopes removed.
  double erase(double from, double to) {
    double sum = 0;
    for (auto unit = at(from); unit != at(to); ++unit) sum += *unit;
    slopes_.erase(at(from), at(to));
    return sum;
  }

 private:
  std::vector<double>::iterator at(double position) {
    return slopes_.begin() + static_cast<std::ptrdiff_t>(std::min(position, length()));
  }

  std::vector<double> slopes_;
};

TEST_CASE("sorted segments follow a list while they grow past the array and shrink back") {
  for (const unsigned slopes : {5U, 1000000U}) {
    std::mt19937 random(slopes);
    const auto draw = [&](unsigned count) { return static_cast<double>(random() % count); };
    Budget budget;
    Pacer pacer(budget);
    Sorted sorted;
    Units units;
    bool had_tree = false;
    for (int round = 0; round < 20000; ++round) {
      const unsigned most_cut = round < 10000 ? 2 : 8;
      const Piece first{1 + draw(2), draw(slopes)};
      const Piece second{1 + draw(2), draw(slopes)};
      REQUIRE(sorted.insert<Tie::before>(first, pacer) == units.insert(first, Tie::before));
      REQUIRE(sorted.insert<Tie::after>(second, pacer) == units.insert(second, Tie::after));
      const double cut = draw(most_cut);
      double passed = 0;
      sorted.trim_front(cut, [&](Piece gone) { passed += gone.length * gone.slope; });
      REQUIRE(passed == units.erase(0, cut));
      had_tree = had_tree || sorted.tree() != nullptr;
      const double kept = std::max(units.length() - draw(most_cut) + 1, 0.0);
      sorted.truncate(kept);
      units.erase(kept, units.length());

      const double low = draw(slopes);
      REQUIRE(sorted.position_of(low, Tie::after) == units.position(low, Tie::after));
      if (round % 200 != 0) continue;
      const double high = low + draw(slopes / 200 + 1);
      double removed = 0;
      sorted.erase_slopes(low, high, [&](Piece gone) { removed += gone.length * gone.slope; });
      REQUIRE(removed ==
              units.erase(units.position(low, Tie::before), units.position(high, Tie::after)));
    }
    CHECK(had_tree == (slopes > 5));  // equal slopes share a node, and so few go straight back
    CHECK(sorted.tree() == nullptr);
  }
}

TEST_CASE("the tree is built once it has paid for itself, and goes when it no longer pays") {
  constexpr std::size_t kCost = SegmentList<double>::kTreeCost;
  Budget budget;
  Pacer pacer(budget);
  Segments<double> segments;
  for (std::size_t i = 0; i < 4 * kCost; ++i) segments.push_back({1, static_cast<double>(i)});
  for (std::size_t pass = 0; pass < kCost; ++pass) segments.prepare(3, pacer);
  CHECK(segments.tree() == nullptr);
  segments.prepare(3, pacer);
  segments.prepare(8, pacer);
  CHECK(segments.tree() != nullptr);
  segments.prepare(9, pacer);
  CHECK(segments.tree() == nullptr);
  CHECK(segments.position_of(5, Tie::before) == 5);
}

TEST_CASE("lowering the slopes up to a position splits the segment there") {
  Budget budget;
  Pacer pacer(budget);
  Sorted sorted;
  for (const double slope : {1, 2, 3}) sorted.insert({2, slope}, pacer);
  for (const double position : {3, 2, 0, 9}) sorted.lower_up_to(position, 10, pacer);
  std::vector<double> found;
  sorted.for_each(pacer,
                  [&](Piece piece) { found.insert(found.end(), {piece.length, piece.slope}); });
  CHECK(found == std::vector<double>{2, -29, 1, -18, 1, -8, 2, -7});
}

TEST_CASE("a truncation far shorter than the segments keeps its digits") {
  for (const std::size_t count : {std::size_t{3}, 3 * EdgeArray::kTreeCost}) {
    Budget budget;
    Pacer pacer(budget);
    Sorted sorted;
    for (std::size_t i = 0; i < count; ++i) sorted.insert({0.1, static_cast<double>(i)}, pacer);
    sorted.trim_front(0.15, [](Piece) {});
    sorted.truncate(1e-30);
    CHECK(sorted.position_of(1e9, Tie::after) * 1e30 == doctest::Approx(1));
  }
}

}  // namespace
}  // namespace addsup::piecewise
