// Rounding a circulation: each arc carries a remainder that must become 0 or one whole step, and
// every node must stay in balance. A table and its totals form such a network.
//
// Invariant: at each node the remainders out less the remainders in make a whole number of steps.
// Hazard: totals that count as multiples are left out, so that holds only to within half a step,
// summed over the whole network: see Tolerance.
#pragma once

#include <cstdint>
#include <exception>
#include <numeric>
#include <span>
#include <vector>

#include "addsup/rounding/paced.hpp"
#include "addsup/rounding/remainders.hpp"
#include "addsup/support/budget.hpp"
#include "addsup/support/huge_pages.hpp"

namespace addsup::rounding {

struct Arc {
  std::int32_t tail, head;
  std::int64_t value;

  [[nodiscard]] std::int32_t other(std::int32_t end) const { return tail ^ head ^ end; }
};

// Every arc has tail < head, and a remainder in (0, one) as its value.
struct Network {
  std::size_t nodes;
  std::int64_t one;
  HugeVector<Arc> arcs;
  // By node, or empty: the flow that arcs held at a given total leave over for it to send.
  std::vector<Int128> supply = {};
};

// Thrown if the supplies cannot be routed.
struct Unbalanced : std::exception {
  explicit Unbalanced(std::int32_t stuck) : node(stuck) {}
  std::int32_t node;  // the first that is left out of balance when all else has been routed
};

// The arcs at each node, whichever way they point.
class Incidence {
 public:
  void index(std::size_t nodes, std::span<const Arc> arcs, Pacer& pacer) {
    starts_.assign(nodes + 2, 0);
    paced(arcs.size(), pacer, [&](std::size_t a) {
      ++starts_[arcs[a].tail + 2];
      ++starts_[arcs[a].head + 2];
    });
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    arcs_.resize(2 * arcs.size());
    paced(arcs.size(), pacer, [&](std::size_t a) {
      arcs_[starts_[arcs[a].tail + 1]++] = static_cast<std::uint32_t>(a);
      arcs_[starts_[arcs[a].head + 1]++] = static_cast<std::uint32_t>(a);
    });
  }

  [[nodiscard]] std::span<std::uint32_t> at(std::int32_t node) {
    return {arcs_.data() + starts_[node], arcs_.data() + starts_[node + 1]};
  }

 private:
  HugeVector<std::uint32_t> starts_, arcs_;
};

struct NearestFlow {
  Ups ups;
  // The proof: one - 2 * remainder + potential[tail] - potential[head] is at most 0 on the arcs
  // that go up, and at least 0 on the rest.
  std::vector<Int128> potential;
};

// The rounding with the least summed absolute error.
NearestFlow nearest_flow(Network network, Budget& budget);

// A rounding in which each arc goes up with the probability that its remainder gives.
Ups random_flow(Network network, std::uint64_t seed, Budget& budget);

}  // namespace addsup::rounding
