// Exchanging rows of one lot between matches. That changes no sum, so it keeps a reconciliation
// best: it can follow dates and references, and it shows most doubtful matches to be so.
#pragma once

#include <vector>

#include "addsup/subsets/reconcile/group.hpp"

namespace addsup::reconciliation {

// Gives each side in turn the cheapest rows for the other, by the Hungarian method on each lot:
// O(rows^3) at worst. If the Pacer ends it, the matches are still valid.
void reassign(const Group& group, std::vector<RowSet>& matches, Pacer& pacer);

// The matches, each with the alternatives that one exchange makes. A match that gets none has no
// twin of its rows outside it.
std::vector<Match> with_exchanges(const Group& group, const std::vector<RowSet>& matches,
                                  Pacer& pacer);

}  // namespace addsup::reconciliation
