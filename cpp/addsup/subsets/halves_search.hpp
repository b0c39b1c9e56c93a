// All matches of a few dozen amounts at once, by meeting in the middle: the sums of each half are
// listed in order and swept against each other. Time and memory grow as 2^(n/2), whatever the
// size of the amounts; a run of m equal amounts counts as m + 1 choices, not 2^m.
#pragma once

#include <cstddef>

#include "addsup/subsets/ledger.hpp"

namespace addsup::subsets {

// The entries of both lists; infinite if they do not fit in memory.
double halves_effort(const Ledger& ledger, const Budget& budget);

// Replaces what the collector holds, unless the search is cut short. Needs a finite effort.
void search_halves(const Query& query, const Ledger& ledger, Collector& collector, Budget& budget);

}  // namespace addsup::subsets
