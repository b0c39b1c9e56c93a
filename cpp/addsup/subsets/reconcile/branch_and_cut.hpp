// Searches a group for matches with a given number of left rows.
//
// The integer program has one variable an option: how many matches fill it. Its constraints are
// Hall's, one for each interval of rows (intervals.hpp). Few of those bind, so each is added only
// when the relaxation breaks it. The search is depth first and rounds the largest fraction up.
// Preferences enter as small bonuses: they steer it to a good answer, and play no part in a proof.
#pragma once

#include <optional>
#include <vector>

#include "addsup/subsets/reconcile/group.hpp"
#include "addsup/subsets/reconcile/intervals.hpp"
#include "addsup/subsets/reconcile/packing_lp.hpp"

namespace addsup::reconciliation {

// After the Pacer has ended a search, the object is of no further use.
class BranchAndCut {
 public:
  using Found = std::optional<std::vector<RowSet>>;

  // `costs` has an estimate for each option.
  BranchAndCut(const Group& group, const std::vector<Cost>& costs, Pacer& pacer);

  // No matches have more left rows than this, by the relaxation or by the known bound.
  std::size_t bound(std::size_t known);

  // Matches with at least `target` left rows, unless it is proved that the options have none.
  Found find(std::size_t target);

  // The same without one match, whose anchor has no twin outside it.
  Found find_without(const RowSet& match, std::size_t target);

 private:
  struct Column {
    Index variable;
    std::span<const Slot> slots;
  };

  struct Entry {
    Slot slot;
    Index variable;
  };

  // Those whose slot begins in the interval.
  [[nodiscard]] std::span<const Entry> entries_in(Interval rows) const {
    return {entries_.data() + first_entry_[rows.begin], entries_.data() + first_entry_[rows.end]};
  }

  bool relax(std::size_t target);
  void add_cuts(const std::vector<Interval>& cuts);
  void add_stand_in(const Option& option, std::vector<Slot> slots);
  template <class Count>
  Found fill(const Count& count) const;
  [[nodiscard]] Index option_of(const RowSet& match) const;

  const Group& group_;
  Pacer& pacer_;
  PackingLp lp_;
  std::vector<Column> columns_;               // the options, then the stand-ins
  std::vector<std::vector<Slot>> stand_ins_;  // for the option that find_without() forbids
  std::vector<Entry> entries_;                // the slots of the options, by begin
  std::vector<Index> first_entry_;            // for each row
  std::vector<Interval> cuts_;                // one for each constraint
};

}  // namespace addsup::reconciliation
