// Finds the rows that may face a given one in a match, and lays them out for the subset search.
//
// An *account* is the right rows of one key, with the left rows that agree with it.
#pragma once

#include <array>
#include <vector>

#include "addsup/subsets/reconcile/group.hpp"
#include "addsup/subsets/runs.hpp"

namespace addsup::reconciliation {

// Positions in the order by side, key and day.
struct Stretch {
  Index begin = 0, end = 0;
  bool operator==(const Stretch&) const = default;
};

// One side of an account: the rows with its key, and those with kAnyKey.
using Side = std::array<Stretch, 2>;

struct Account {
  Side left, right;
};

class Partners {
 public:
  Partners(const Group& group, Pacer& pacer);

  [[nodiscard]] const std::vector<Account>& accounts() const { return accounts_; }
  [[nodiscard]] Index row_at(Index position) const { return by_day_[position]; }

  // The rows of a side whose day is from `first` to `last`.
  [[nodiscard]] Side between(const Side& side, std::int32_t first, std::int32_t last) const;

  // Makes a run of each lot among these rows, with at most `most` of its rows. Returns false if
  // the runs were those already.
  bool lay_out(const Side& side, std::size_t most);

  [[nodiscard]] const subsets::Runs& runs() const { return runs_; }

  void append_slots(const subsets::Pattern& pattern, std::vector<Slot>& slots) const;

 private:
  const std::vector<Row>& rows_;
  Pacer& pacer_;
  std::vector<Index> by_day_;
  std::vector<Account> accounts_;
  Side laid_out_{{{kNoIndex, kNoIndex}, {}}};
  RowSet members_;
  subsets::Runs runs_;
  std::vector<Slot> lot_at_;  // for each position of the runs
};

}  // namespace addsup::reconciliation
