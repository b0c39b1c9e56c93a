// Rounded circulations: their balance, and the exact proof of least error.
#include <doctest/doctest.h>

#include <vector>

#include "addsup/rounding/random.hpp"
#include "addsup/rounding/table/network.hpp"

using namespace addsup;
using namespace addsup::rounding;

namespace {

constexpr std::int64_t kOne = 1000000000000000000;

// Rows and columns joined by cells, with a last row and column that make each line whole.
template <class Cell>
Network grid(int rows, int columns, const Cell& cell) {
  Network network{static_cast<std::size_t>(rows + columns + 2), kOne, {}};
  std::vector<Int128> sums(network.nodes);
  for (int row = 0; row <= rows; ++row) {
    for (int column = 0; column <= columns; ++column) {
      const int head = rows + 1 + column;
      const std::int64_t remainder = column == columns ? remainder_of(-sums[row], kOne)
                                     : row == rows     ? remainder_of(-sums[head], kOne)
                                                       : cell(row, column);
      sums[row] += remainder;
      sums[head] += remainder;
      if (remainder != 0) network.arcs.push_back({row, head, remainder});
    }
  }
  return network;
}

bool is_balanced(const Network& network, const Ups& ups) {
  std::vector<Int128> errors(network.nodes);
  for (std::size_t a = 0; a < ups.size(); ++a) {
    const auto [tail, head, remainder] = network.arcs[a];
    errors[tail] += ups[a] * kOne - remainder;
    errors[head] -= ups[a] * kOne - remainder;
  }
  return errors == std::vector<Int128>(network.nodes);
}

void check_flows(const Network& network) {
  Budget budget;
  REQUIRE(is_balanced(network, random_flow(network, 7, budget)));
  const NearestFlow flow = nearest_flow(network, budget);
  REQUIRE(is_balanced(network, flow.ups));
  for (std::size_t a = 0; a < flow.ups.size(); ++a) {
    const auto [tail, head, remainder] = network.arcs[a];
    const Int128 cost = kOne - 2 * remainder + flow.potential[tail] - flow.potential[head];
    if (flow.ups[a] != 0 ? cost > 0 : cost < 0) FAIL("arc " << a << " would gain by changing");
  }
}

}  // namespace

TEST_CASE("small networks") {
  Random random(5);
  for (int trial = 0; trial < 600; ++trial) {
    const std::int64_t levels = trial % 3 == 0 ? kOne : 4;
    const auto rows = static_cast<int>(random.below(9));
    check_flows(
        grid(rows, trial % 11, [&](int, int) { return random.below(levels) * (kOne / levels); }));
  }
}

TEST_CASE("networks that need shortlists and scaling") {
  Random random(6);
  std::vector<std::int64_t> factor(6000);
  for (std::int64_t& value : factor) value = random.below(1000000000);
  const auto product = [&](int row, int column) { return factor[row] * factor[5999 - column]; };
  check_flows(grid(220, 220, [&](int, int) { return random.below(kOne); }));
  check_flows(grid(220, 220, product));
  check_flows(grid(4000, 4, product));
  check_flows(grid(90, 90, [&](int row, int column) {
    return (factor[row] + factor[column + 90]) * 1000000000 % kOne + random.below(100);
  }));
}

TEST_CASE("smooth networks, and those with many ties") {
  Random random(8);
  std::vector<std::int64_t> factor(800);
  for (std::int64_t& value : factor) value = random.below(1000000);
  check_flows(grid(300, 300, [&](int row, int column) {
    return factor[row] * factor[row] / 1000000 * factor[column + 300] * 400000;
  }));
  check_flows(grid(300, 300, [&](int row, int column) {
    return (factor[row] + factor[column + 300]) % 1000000 * (kOne / 1000000);
  }));
  check_flows(grid(150, 200, [&](int row, int column) {
    const std::int64_t cell = (factor[row] + factor[column + 300]) % 1000000 * (kOne / 1000000);
    return cell + random.below(8);  // ties but for the last digits, as floats do
  }));
}

TEST_CASE("supplies that cannot be routed name a node") {
  Network network{
      3, kOne, {{0, 1, kOne / 2}, {1, 2, kOne / 2}}, {kOne + kOne / 2, 0, -kOne - kOne / 2}};
  Budget budget;
  CHECK_THROWS_AS(nearest_flow(network, budget), Unbalanced);
  network.supply = {kOne / 2, 0, -kOne / 2};
  CHECK(nearest_flow(network, budget).ups == Ups{1, 1});
}

TEST_CASE("a long chain is walked without recursion") {
  Network ring{200000, kOne, {}};
  for (int v = 0; v < 200000; v += 2) {
    ring.arcs.push_back({v / 2, 100000 + v / 2, kOne / 4});
    ring.arcs.push_back({v / 2, 100000 + (v / 2 + 1) % 100000, kOne - kOne / 4});
  }
  check_flows(ring);
}
