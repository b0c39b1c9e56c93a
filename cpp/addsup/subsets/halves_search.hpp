// All matches of a few dozen amounts at once, by meeting in the middle: the sums of each half are
// listed in order and swept against each other. Time and memory grow as 2^(n/2), whatever the
// size of the amounts; a run of m equal amounts counts as m + 1 choices, not 2^m.
#pragma once

#include <cstddef>

#include "addsup/subsets/collector.hpp"

namespace addsup::subsets {

// What listing costs; Pacer::kUnlimited if the lists need more than `bytes`.
std::size_t halves_work(const Runs& runs, std::size_t bytes);

// Lists the matches afresh. The lists must fit in memory.
void search_halves(const Query& query, const Reduced& runs, Collector& collector, Budget& budget);

}  // namespace addsup::subsets
