// The nearest miss of each unmatched row: the unmatched rows on the other side that could face it
// in a match but for their sum, and whose sum is nearest. Of equal misses the smallest wins.
//
// Each size is searched in a window that is halved until it holds few patterns. A miss is a hint
// and no proof, so each row gets a bounded share of work, and keeps the nearest that it has seen.
#pragma once

#include <vector>

#include "addsup/subsets/reconcile/group.hpp"

namespace addsup::reconciliation {

// For each row of `open`, its miss with the row itself, or an empty set.
std::vector<RowSet> nearest_misses(const Group& open, Budget& budget);

}  // namespace addsup::reconciliation
