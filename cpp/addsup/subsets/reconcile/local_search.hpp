// Good matches without a proof: a greedy start, and a random walk that improves it.
//
// A step takes a free row, and fills the one of its options that evicts the fewest left rows. It is
// made if it loses none, and now and then if it loses one. The seed is fixed, so runs agree.
#pragma once

#include <cstdint>
#include <random>
#include <vector>

#include "addsup/subsets/reconcile/group.hpp"

namespace addsup::reconciliation {

class LocalSearch {
 public:
  // Starts from the `known` matches, and adds what fits, cheapest first by the options' `costs`.
  // With none known, no limit cuts that short.
  LocalSearch(const Group& group, const std::vector<Cost>& costs, const std::vector<RowSet>& known,
              Pacer& pacer);

  // Goes on until `goal` left rows are matched, or the Pacer ends it.
  void walk(std::size_t goal);

  // The best matches so far.
  [[nodiscard]] std::vector<RowSet> best() const;

 private:
  [[nodiscard]] Index first_free(Index begin, Index end) const;
  std::size_t choose_rows(const Option& option, std::size_t most_lost);
  void insert(const RowSet& match);
  void evict(Index match);
  void step();

  const Group& group_;
  Pacer& pacer_;
  std::minstd_rand random_;
  std::vector<std::vector<Index>> leads_;  // by a first twin: the options that start with its slot
  std::vector<Index> first_twin_;

  std::vector<std::uint64_t> free_;  // a bit a row
  std::vector<Index> owner_;         // a match is kept under its first row
  std::vector<RowSet> match_at_;
  std::vector<Index> lefts_at_;
  RowSet waiting_;  // every free row that leads an option, among others
  std::vector<bool> is_waiting_;
  std::size_t lefts_ = 0, saved_lefts_ = 0;
  std::vector<RowSet> saved_;
  RowSet chosen_, evicted_;
};

}  // namespace addsup::reconciliation
