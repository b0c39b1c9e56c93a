// The subset whose total is nearest a target from one side, and the three searches for it.
//
// The *miss* of a subset is the distance from its total to the target, and the *incumbent* is the
// subset with the least miss so far. The largest total not above C leaves out the smallest total
// not below (all weight - C), so a search may take whichever target is smaller.
//
// Each search improves the incumbent in place. If it returns, the miss is `enough` or the least
// possible. If the Pacer ends it, the incumbent is still a valid subset. A unit of work is about
// the time that one list entry takes.
//
// Totals are unsigned. A target from below is under 2^63, and with a target from above all the
// weights together are under 2^64, so no two partial totals wrap when added.
#pragma once

#include <cassert>
#include <cstdint>
#include <vector>

#include "addsup/subsets/items.hpp"

namespace addsup::subsets {

struct Goal {
  Items items;  // ascending
  Sum target;
  bool from_above;
  Sum enough;  // a miss this small ends the search
};

struct Incumbent {
  Sum miss;                         // how far its total is from the target
  std::vector<std::uint8_t> taken;  // one flag an item
};

// The largest total that could still improve on the incumbent, whose miss is not 0.
inline Sum reach(const Goal& goal, const Incumbent& best) {
  assert(best.miss > 0);
  return goal.from_above ? goal.target + best.miss - 1 : goal.target;
}

// One greedy choice, in O(items). No limit cuts it short.
void try_greedy(const Goal& goal, Incumbent& best, Pacer& pacer);

// Solves a growing core of the smallest items by meeting in the middle, and takes the others
// greedily. Many items hit the target with a small core; with few, the core becomes the whole.
void search_core(const Goal& goal, Incumbent& best, Pacer& pacer);

// Bellman's table of reachable totals, one bit each: O(items * target / 256).
void search_bitset(const Goal& goal, Incumbent& best, Pacer& pacer);
// Its cost in units of work; infinite if it needs more than `bytes`.
double bitset_work(const Goal& goal, const Incumbent& best, std::size_t bytes);

// Moran's condensation, from below only: O(items * target / enough).
void search_condensed(const Goal& goal, Incumbent& best, Pacer& pacer);

}  // namespace addsup::subsets
