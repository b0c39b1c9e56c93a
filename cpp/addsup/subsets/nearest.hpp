// The subset whose total is nearest a target from one side, and the three searches for it.
//
// The largest total not above C leaves out the smallest total not below (all weight - C), so a
// search may take whichever target is smaller. Each one improves an Incumbent in place and says
// how it ended; a search that is cut short leaves the incumbent valid.
//
// Hazard: totals are unsigned. A target from below is under 2^63, and with a target from above all
// the weights together are under 2^64, so no two partial totals wrap when added.
#pragma once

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

enum class Outcome : std::uint8_t { enough, proved, out_of_effort, out_of_time, out_of_memory };

// The largest total that could still improve on the incumbent, whose miss is not 0.
inline Sum reach(const Goal& goal, const Incumbent& best) {
  return goal.from_above ? goal.target + best.miss - 1 : goal.target;
}

// Solves a growing core of the smallest items by meeting in the middle, and takes the others
// greedily. Many items hit the target with a small core; with few, the core becomes the whole.
// `effort` counts list entries.
Outcome search_core(const Goal& goal, Incumbent& best, double effort, Budget& budget);

// Bellman's table of reachable totals, one bit each.
Outcome search_bitset(const Goal& goal, Incumbent& best, Budget& budget);
// Its cost in the units of `effort`; infinite if it does not fit in memory.
double bitset_effort(const Goal& goal, const Incumbent& best, const Budget& budget);

// Condensation, from below only: O(items * target / enough).
Outcome search_condensed(const Goal& goal, Incumbent& best, Budget& budget);

}  // namespace addsup::subsets
