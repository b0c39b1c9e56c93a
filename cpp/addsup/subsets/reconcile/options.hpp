// Lists the options of some rows, and splits the rows into independent groups.
//
// The *anchor* of a match is its side with fewer rows, or the left one in a tie. Anchors are
// enumerated, and for each the subset search finds the patterns of amounts that can face it. An
// anchor whose search runs out of effort might match anything in reach, so all those rows go into
// one group, which is not `complete`.
#pragma once

#include <cstddef>
#include <functional>
#include <vector>

#include "addsup/subsets/reconcile/group.hpp"

namespace addsup::reconciliation {

// Receives a group, and the `known` matches that lie in it. It may take both.
using GroupVisitor = std::function<void(Group& group, std::vector<RowSet>& known)>;

// Visits each group that has an option or is incomplete. `effort` is in steps for each anchor's
// first row. A limit can stop it only before the first visit. It takes half of the memory limit.
void for_each_group(const Problem& problem, const std::vector<Row>& rows,
                    const std::vector<RowSet>& known, std::size_t effort, Budget& budget,
                    Pacer& pacer, const GroupVisitor& visit);

}  // namespace addsup::reconciliation
