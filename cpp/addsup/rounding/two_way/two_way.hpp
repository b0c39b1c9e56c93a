// Two-way rounding: send each amount to its floor or ceiling so that the running totals in two
// orders stay as near the true ones as they can. The discrepancy is the largest miss.
//
// The roundings are the flows of a unit-capacity network, and each arc has a desirability: one step
// less the miss that using it may cause. The best rounding is the flow whose least desirable arc is
// as desirable as can be. Memory is O(n). Time is O(n^2) at worst and near linear in practice.
// Paper: Donald E. Knuth, "Two-way rounding": Theorem 1 gives the network, and Theorem 4 and the
// text after it the algorithm.
//
// His:           slot_graph.hpp and two_way.cpp (the network); knuth_search.cpp (the algorithm),
//                which calls SlotSearch::augment_from and admit_special_arcs.
// Only speed-ups: slot_matching.cpp, slot_greedy.cpp, slot_relabel.cpp, SlotSearch::augment_all.
//
// All arithmetic is in integers, so the two orders agree on the total. The optimum may be under one
// half, where the network tells nothing, so the discrepancy is measured on the answer.
#pragma once

#include <cstdint>
#include <optional>
#include <span>

#include "addsup/rounding/remainders.hpp"
#include "addsup/support/budget.hpp"

namespace addsup::rounding {

struct Force {
  std::size_t index;
  bool up;
};

// Both find the same discrepancy.
enum class Search : std::uint8_t { accelerated, knuth };

struct TwoWay {
  Ups ups;
  std::int64_t discrepancy;  // below `one`
};

// The first order is that of x; `order` is a permutation, and lists the amounts in the second.
// Forcing an exact multiple changes nothing. Throws LimitError past 2^27 amounts.
TwoWay round_two_way(const Remainders& x, std::span<const std::int64_t> order,
                     std::optional<Force> force, Budget& budget,
                     Search search = Search::accelerated);

}  // namespace addsup::rounding
