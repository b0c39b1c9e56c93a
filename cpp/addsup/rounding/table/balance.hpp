// The state of a minimum-cost flow on unit arcs, which every repair works on.
//
// An arc points the way it can still be pushed, and its value is the cost of that push. Pushing
// reverses it. Its reduced cost is its value plus the potential of its tail less that of its head.
// A flow with no excess at any node and no negative reduced cost is optimal. Potentials are 128
// bits wide, since a long path adds many 60-bit costs.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "addsup/rounding/table/network.hpp"

namespace addsup::rounding {

inline constexpr Int128 kUnlimited = Int128{1} << 120;

struct Balance {
  std::vector<Int128> potential;
  std::vector<std::int32_t> excess;  // the units that a node has yet to send
  std::size_t imbalance = 0;         // the sum of the magnitudes of the excesses

  [[nodiscard]] Int128 reduced_cost(const Arc& arc) const {
    return arc.value + potential[arc.tail] - potential[arc.head];
  }

  void push(Arc& arc) {
    imbalance += (excess[arc.tail]-- > 0 ? -1 : 1) + (excess[arc.head]++ < 0 ? -1 : 1);
    arc = {arc.head, arc.tail, -arc.value};
  }
};

inline bool is_up(const Arc& arc) { return arc.tail > arc.head; }

// Whether a node whose excess has this sign can use the arc.
inline bool serves(const Arc& arc, std::int32_t node, int sign) {
  return (sign > 0 ? arc.tail : arc.head) == node;
}

// The functions below only speed the flow up. Nearly all costs are multiples of `grain`, and
// potentials that are multiples too preserve ties.

// Sets the potentials to a close estimate, and the flow on any arcs that tie. Returns whether many
// do (smoothing.cpp).
bool estimate_flow(std::span<Arc> arcs, std::int64_t one, std::int64_t grain, Balance& balance,
                   Pacer& pacer);

struct Ties {
  std::vector<Int128> potential;
  std::int64_t noise;  // most of the tied arcs have reduced costs no further from zero
};

// If many reduced costs lie within the slack, the potentials that tie them best (ties.cpp).
std::optional<Ties> find_ties(std::span<const Arc> arcs, std::int64_t slack, std::int64_t grain,
                              const Balance& balance, Pacer& pacer);

// Balances the nodes of few arcs at the expense of those of many, and leaves no reduced cost
// negative (local_paths.cpp).
void route_locally(std::span<Arc> arcs, std::int64_t one, std::int64_t grain, Balance& balance,
                   Pacer& pacer);

}  // namespace addsup::rounding
