// Whether slots can be filled with distinct rows.
//
// By Hall's theorem they can unless some interval of rows is asked for more rows than it has, by
// the slots that lie inside it. Serving the slots in order of their ends, each from its first free
// row, fills them all or finds such an interval (Glover's rule for convex bipartite graphs). The
// same holds for fractions of rows. Both functions take O(slots log slots + rows).
#pragma once

#include <optional>
#include <vector>

#include "addsup/subsets/reconcile/group.hpp"

namespace addsup::reconciliation {

struct Demand {
  Index begin, end;
  double rows;
  Index match = 0;
};

struct Interval {
  Index begin, end;
};

// The rows of each match, if the whole demands can all be met.
std::optional<std::vector<RowSet>> fill_demands(std::vector<Demand> demands, Index rows,
                                                std::size_t matches);

// Some intervals that are asked for too much; none only if the demands can all be met.
std::vector<Interval> overfull_intervals(std::vector<Demand> demands, Index rows);

}  // namespace addsup::reconciliation
