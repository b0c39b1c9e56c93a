// A group of up to 64 rows, solved exactly by dynamic programming over sets of rows.
//
// The left rows are taken in order of date. Each stays unmatched or starts a match, and a *state*
// is the set of rows already used that later matches could want. Every reconciliation is a path
// through the states, so one pass backward finds the best, and one pass forward finds every match
// that lies on a path with as many left rows. The cost is the number of edges.
#pragma once

#include <cstdint>
#include <vector>

#include "addsup/subsets/reconcile/group.hpp"

namespace addsup::reconciliation {

// One object serves many groups, so that a tiny group allocates nothing.
class SmallGroups {
 public:
  static bool may_suit(const Group& group) {
    return group.size() <= kMostRows && group.options.size() <= kMostCandidates;
  }

  // Appends the matches of a complete group. Returns false, and adds none, if it is not small.
  bool solve(const Group& group, std::vector<Match>& matches, Pacer& pacer);

 private:
  using Mask = std::uint64_t;

  static constexpr Index kMostRows = 64;
  // About two milliseconds. Past that, branch and cut is the quicker way.
  static constexpr std::size_t kMostEdges = 1 << 17, kMostCandidates = 1 << 12;

  struct Candidate {
    Mask rows;
    Cost cost;
    Index layer;          // of its earliest left row
    bool viable = false;  // some best reconciliation has it
  };

  struct Edge {
    Index from, to, candidate;
  };

  bool expand(const Group& group);
  bool build_states(Pacer& pacer);
  void find_best();
  [[nodiscard]] Match describe(const Candidate& chosen) const;

  std::vector<Index> order_, layer_of_;  // of the left rows
  Mask left_rows_ = 0;
  std::vector<Mask> masks_, grown_, wanted_, states_;
  std::vector<Candidate> candidates_;
  std::vector<Index> table_, best_edge_;
  std::vector<Edge> edges_;
  std::vector<Cost> best_;  // from each state to the end
  std::vector<std::uint8_t> on_best_path_;
};

}  // namespace addsup::reconciliation
