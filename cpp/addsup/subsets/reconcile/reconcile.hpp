// Reconciling two ledgers: disjoint matches that cover as many left rows as possible.
//
// A *match* is 1 to max_left left rows and 1 to max_right right rows whose sums differ by at most
// `tolerance`, whose keys agree, whose left and right dates lie within `days`, and that does not
// split into two matches. A match is *certain* if every best reconciliation has it. Choosing the
// matches is set packing, which is NP-hard.
//
// Method. The subset search lists the possible matches, with equal amounts counted and not chosen
// (options.hpp). Rows that no possible match links fall into independent *groups*. A small group is
// solved by dynamic programming (small_group.hpp), and a large one by branch and cut
// (large_group.hpp). Groups take turns at a growing effort, so a hard one holds up no other.
//
// The magnitudes of all amounts, and the tolerance, must each total less than 2^60.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "addsup/support/budget.hpp"

namespace addsup::reconciliation {

using Index = std::uint32_t;
using RowSet = std::vector<Index>;  // ascending, and so with the left rows first

inline constexpr std::int64_t kAnyKey = -1;  // on a left row, it agrees with every key
inline constexpr std::size_t kMostAlternatives = 10;

// Each array has the left rows, then the right ones.
struct Problem {
  std::span<const std::int64_t> amounts;
  std::span<const std::int64_t> keys;   // kAnyKey, or from 0 to below the number of rows
  std::span<const std::int64_t> dates;  // in days, from 0 to below 2^24
  // Row r cites references[cited[r], cited[r + 1]).
  std::span<const std::int64_t> cited, references;
  Index lefts = 0;
  std::int64_t tolerance = 0;
  std::optional<std::int32_t> days = {};
  std::size_t max_left = 1, max_right = 1;
  bool give_up = true;  // on a group, after a fixed amount of work
};

struct Match {
  RowSet rows;
  bool certain = false;
  // Matches that take some of its rows in other best reconciliations.
  std::vector<RowSet> alternatives = {};
};

struct Reconciliation {
  std::vector<Match> matches;  // group by group
  // For each unmatched row, the unmatched rows with it whose sums come nearest; else empty.
  std::vector<RowSet> misses;
  bool optimal = true;    // every group was solved
  std::size_t bound = 0;  // no reconciliation matches more left rows
  Stop stop = Stop::none;
};

Reconciliation reconcile(const Problem& problem, Budget& budget);

}  // namespace addsup::reconciliation
