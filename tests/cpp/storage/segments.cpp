// SortedSegments, in its array and in its tree, against a plain list.
#include <doctest/doctest.h>

#include <algorithm>
#include <cstddef>
#include <random>
#include <vector>

#include "addsup/storage/sorted_segments.hpp"

namespace addsup::storage {
namespace {

// Lengths are whole, so the list holds one slope for each unit of length.
class Units {
 public:
  [[nodiscard]] double length() const { return static_cast<double>(slopes_.size()); }

  [[nodiscard]] double position(double slope, Tie tie) const {
    const auto at = tie == Tie::after ? std::ranges::upper_bound(slopes_, slope)
                                      : std::ranges::lower_bound(slopes_, slope);
    return static_cast<double>(at - slopes_.begin());
  }

  double insert(Segment segment, Tie tie) {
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
    SortedSegments sorted;
    Units units;
    for (int round = 0; round < 14000; ++round) {
      const unsigned most_cut = round < 7000 ? 2 : 8;
      const Segment first{1 + draw(2), draw(slopes)};
      const Segment second{1 + draw(2), draw(slopes)};
      REQUIRE(sorted.insert<Tie::before>(first) == units.insert(first, Tie::before));
      REQUIRE(sorted.insert<Tie::after>(second) == units.insert(second, Tie::after));
      const double cut = draw(most_cut);
      REQUIRE(sorted.trim_front(cut) == units.erase(0, cut));
      const double kept = std::max(units.length() - draw(most_cut) + 1, 0.0);
      sorted.truncate(kept);
      units.erase(kept, units.length());

      const double low = draw(slopes);
      REQUIRE(sorted.length_up_to(low) == units.position(low, Tie::after));
      if (round % 200 != 0) continue;
      const double high = low + draw(slopes / 200 + 1);
      double removed = 0;
      sorted.erase_slopes(low, high, [&](Segment gone) { removed += gone.length * gone.slope; });
      REQUIRE(removed ==
              units.erase(units.position(low, Tie::before), units.position(high, Tie::after)));
    }
  }
}

TEST_CASE("a truncation far shorter than the segments keeps its digits") {
  for (const std::size_t count : {std::size_t{3}, 2 * SortedSegments::kMostInArray}) {
    SortedSegments sorted;
    for (std::size_t i = 0; i < count; ++i) sorted.insert({0.1, static_cast<double>(i)});
    sorted.trim_front(0.15);
    sorted.truncate(1e-30);
    CHECK(sorted.length_up_to(1e9) * 1e30 == doctest::Approx(1));
  }
}

}  // namespace
}  // namespace addsup::storage
