// A group that is too large for dynamic programming, in three stages:
//
//   count         branch and cut raises the number of left rows until more is proved impossible;
//                 where it cannot finish, local search gives the best answer
//   preferences   equal rows are reassigned by date and reference
//   certainty     a match is doubtful if an exchange of equal rows breaks it. Each other match is
//                 forbidden in turn, and is certain if the count can then not be reached
//
// A few rows with no key can link thousands of others. If every left row with an option is matched,
// one with a single possible match is *forced* into it. Where many are, the attempt ends there, so
// that the caller can take them out and split the rest.
#pragma once

#include <cstddef>
#include <vector>

#include "addsup/subsets/reconcile/group.hpp"

namespace addsup::reconciliation {

struct Attempt {
  std::vector<Match> matches;  // unless it is `solved`, only the forced ones are told apart
  std::size_t bound = 0;       // on the left rows
  bool solved = false;
  Stop stop = Stop::none;
};

// Improves on `known` with `quota` units of work for each stage. Unless `final`, an incomplete
// group is not called solved, since the options that are missing may be preferred.
Attempt solve_large(const Group& group, const std::vector<RowSet>& known, std::size_t quota,
                    bool final, Pacer& pacer);

}  // namespace addsup::reconciliation
