// Two ways to move excess through a set of unit arcs at least cost.
//
// An arc points the way it can still be pushed, and its value is the cost of that push. Pushing
// reverses it. Invariant: no arc of the set has a negative reduced cost, so a state without excess
// is optimal for the set. Potentials are 128 bits wide, since a long path adds many 60-bit costs.
#pragma once

#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include "addsup/rounding/network.hpp"

namespace addsup::rounding {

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

class Repair {
 public:
  static constexpr Int128 kUnlimited = Int128{1} << 120;

  Repair(Balance& balance, Budget& budget);

  // Works on these arcs from now on. All others cost more than `horizon`, so no one move of a
  // potential goes further.
  void focus(std::span<Arc> arcs, Int128 horizon);

  // Balances each node in turn through its own cheapest arcs, at its neighbours' expense.
  // The imbalance does not grow, and at first it falls fast.
  void sweep();

  // Sends excess along shortest paths, searching from the senders or else from the receivers.
  // The imbalance falls unless no path lies within the horizon.
  void route(bool from_senders);

 private:
  struct Offer {
    std::int64_t cost;
    std::int32_t crowding;  // the excess at the far end, which breaks ties
    std::uint32_t arc;
  };

  void relax(std::int32_t node);
  bool tighten_paths(int sign);
  void push_tight_paths(int sign);

  // Whether a node whose excess has this sign can use the arc.
  static bool serves(const Arc& arc, std::int32_t node, int sign) {
    return (sign > 0 ? arc.tail : arc.head) == node;
  }

  Balance& balance_;
  Pacer pacer_;
  std::span<Arc> arcs_;
  Int128 horizon_ = kUnlimited;
  Incidence incidence_;
  std::vector<Offer> offers_;
  std::vector<Int128> distance_;
  std::vector<std::uint32_t> cursor_;
  std::vector<std::int32_t> sources_;
};

}  // namespace addsup::rounding
