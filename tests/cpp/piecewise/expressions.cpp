// Curves in both forms, and expressions, under the sanitizers.
#include <doctest/doctest.h>

#include <array>
#include <random>

#include "addsup/piecewise/archive.hpp"
#include "addsup/piecewise/function.hpp"

namespace addsup::piecewise {

TEST_CASE("a chain moves into the tree, splits optimally, and is stored and freed whole") {
  Budget budget;
  Pacer pacer(budget);
  std::mt19937 random(2);
  std::vector<double> slopes;
  const auto leaf = [&](double y) {
    return make_leaf(Polyline::from_points(std::array{0.0, 1.0}, std::array{0.0, y}, {}, 0, pacer));
  };
  NodePointer node = leaf(slopes.emplace_back(0));
  while (slopes.size() < 30'000) {
    const double slope = slopes.emplace_back(static_cast<double>(random() % 2000) - 1000);
    node = combine(Operation::convolution, node, leaf(slope));
  }
  CHECK(evaluate(*node, budget)->curve.segments.tree() != nullptr);
  const NodePointer twice = combine(Operation::sum, node, node);
  Function f(read_archive(write_archive(*twice, budget), budget));
  const auto [x, least] = f.minimum(budget);
  std::vector<double> parts(2 * slopes.size());
  f.allocate({&x, 1}, parts, budget);
  double expected = 0;
  for (std::size_t i = 0; i < parts.size(); ++i) {
    const double slope = slopes[i % slopes.size()];
    expected += std::min(slope, 0.0);
    REQUIRE(parts[i] == (slope < 0 ? 1 : 0));
  }
  CHECK(least == expected);
}

}  // namespace addsup::piecewise
