// Ways to move excess through a set of unit arcs at least cost. The terms are those of balance.hpp.
//
// None lets a reduced cost in the set fall below -slack, and only lift() lets the imbalance grow.
// So with no slack and no excess, the flow is optimal for the set.
#pragma once

#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include "addsup/rounding/table/balance.hpp"

namespace addsup::rounding {

class Repair {
 public:
  Repair(Balance& balance, Budget& budget) : balance_(balance), pacer_(budget) {}

  // Works on these arcs from now on. All others cost more than `horizon`, so no one move of a
  // potential goes further. The slack is 0 or a power of two.
  void focus(std::span<Arc> arcs, Int128 horizon, std::int64_t slack);

  // Balances each node in turn through its own cheapest arcs, at its neighbours' expense.
  // Potentials move by whole grains where the costs allow, which preserves ties.
  void sweep(std::int64_t grain);

  // A few such passes over the senders alone, each outbidding its neighbours by the slack.
  void bid();

  // Sends excess along shortest paths, searching from the senders or else from the receivers.
  // Returns whether half of the other kind lay within the horizon; the imbalance has then fallen.
  bool route(bool from_senders);

  // Takes all the nodes that the senders, or else the receivers, reach at no cost, and balances
  // them as one through their cheapest arcs (Bertsekas's multi-node ascent). The imbalance may
  // grow.
  void lift(bool from_senders);

 private:
  struct Offer {
    std::int64_t cost;
    std::int32_t crowding;  // the excess at the far end, which breaks ties
    std::uint32_t arc;
  };

  struct Label {
    Int128 distance = kUnlimited;
    std::uint32_t rank = ~std::uint32_t{0};  // the node's place in settled_
    std::uint32_t tried = 0;
  };

  struct Margin {
    std::int64_t last_taken, first_left;  // reduced costs
  };

  Margin push_cheapest(std::int32_t node, int sign);
  void reach(std::int32_t node, Int128 distance, Int128 here);
  void settle_nearest();
  std::size_t search(int sign, std::size_t& found);
  void relax(std::int32_t node, int sign);
  void relax_all(std::size_t first, std::size_t end, int sign);
  void start_search(int sign);
  void end_search();
  void supply(std::int32_t target, int sign);

  // What a search pays for an arc: its reduced cost, raised to the next multiple of any slack.
  [[nodiscard]] Int128 length(const Arc& arc) const {
    return (balance_.reduced_cost(arc) & -std::max<std::int64_t>(slack_, 1)) + slack_;
  }

  // The arcs of a column lie far apart in memory, so a later one is fetched meanwhile.
  [[nodiscard]] const Arc& fetch(std::span<const std::uint32_t> list, std::size_t k) const {
    __builtin_prefetch(&arcs_[list[std::min(k + 16, list.size() - 1)]]);
    return arcs_[list[k]];
  }

  Balance& balance_;
  Pacer pacer_;
  std::span<Arc> arcs_;
  Int128 horizon_ = kUnlimited;
  std::int64_t slack_ = 0;
  Incidence incidence_;
  std::vector<Offer> offers_;
  HugeVector<Label> labels_;
  std::vector<std::int32_t> settled_;
  std::vector<std::pair<Int128, std::int32_t>> far_;  // a heap of the nodes not yet settled
  std::vector<std::uint32_t> path_;
};

// Balances the nodes, or comes nearer to that, where a large share of the arcs tie. No reduced cost
// may be negative, before or after (tied_flow.cpp).
void route_over_ties(std::span<Arc> arcs, std::int64_t grain, Balance& balance, Repair& repair,
                     Pacer& pacer);

}  // namespace addsup::rounding
