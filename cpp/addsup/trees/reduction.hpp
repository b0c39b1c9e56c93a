// Shrinking a knapsack by settling some of its nodes.
//
// Fates must be consistent: what a taken node needs is taken, and what needs a dropped node is
// dropped. An edge between a settled and an open node then constrains nothing, and the open nodes
// form a knapsack of their own.
#pragma once

#include <cstdint>
#include <vector>

#include "addsup/trees/problem.hpp"

namespace addsup::trees {

enum class Fate : std::uint8_t { open, taken, dropped };
using Fates = std::vector<Fate>;

struct Reduced {
  Knapsack open;  // its capacity is what `taken` leaves: negative if that does not fit
  Choice taken;
};

// Makes the fates consistent, given that they do not contradict each other. O(n).
void propagate(const Forest& forest, Fates& fates, Pacer& pacer);

// Both O(n). The second works in place, and adds to what is already taken.
Reduced settled_copy(const Knapsack& problem, const Fates& fates, Pacer& pacer);
void settle(Reduced& problem, const Fates& fates, Pacer& pacer);

// Drops each node that does not fit together with all that it needs; tells if any. O(n).
bool drop_unfit(Reduced& problem, Pacer& pacer);

}  // namespace addsup::trees
