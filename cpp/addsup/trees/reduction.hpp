// Shrinking a knapsack by fixing some of its nodes in or out. The others are free, or open.
//
// Fixings must be consistent: what a node that is in needs is in, and what needs a node that is out
// is out. An edge between a fixed and a free node then constrains nothing, and the free nodes form
// a knapsack of their own.
#pragma once

#include <cstdint>
#include <vector>

#include "addsup/trees/problem.hpp"

namespace addsup::trees {

enum class Fixing : std::uint8_t { free, in, out };
using Fixings = std::vector<Fixing>;

struct Reduced {
  Knapsack open;  // its capacity is what `taken` leaves: negative if that does not fit
  Choice taken;
};

// Makes the fixings consistent, given that they do not contradict each other. O(n).
void propagate(const Forest& forest, Fixings& fixings, Pacer& pacer);

// Both O(n). The second works in place, and adds to what is already taken.
Reduced reduced_copy(const Knapsack& problem, const Fixings& fixings, Pacer& pacer);
void reduce(Reduced& problem, const Fixings& fixings, Pacer& pacer);

// Drops each node that does not fit together with all that it needs; tells if any. O(n).
bool drop_unfit(Reduced& problem, Pacer& pacer);

}  // namespace addsup::trees
