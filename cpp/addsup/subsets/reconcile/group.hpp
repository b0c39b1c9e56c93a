// Some rows of both ledgers, the matches that are possible among them, and what is preferred.
//
// Rows are sorted by side, key, amount and date. A *lot* is the rows with one side, key and amount,
// so those of a lot that lie in a range of dates are an interval. A *slot* asks for `count` rows of
// such an interval, and an *option* is a few slots in different lots or on different days. It
// stands for every match that fills them: one option for a payment of any three of 300 equal rents.
#pragma once

#include <array>
#include <cstdint>
#include <cstdlib>
#include <limits>
#include <span>
#include <vector>

#include "addsup/subsets/reconcile/reconcile.hpp"

namespace addsup::reconciliation {

inline constexpr Index kNoIndex = std::numeric_limits<Index>::max();

struct Row {
  std::int64_t amount;
  std::int32_t key, date;
  std::int32_t day;  // the date where it limits matches, else 0
  Index origin;      // in the Problem
  bool right, cites;
};

inline bool same_lot(const Row& a, const Row& b) {
  return a.amount == b.amount && a.key == b.key && a.right == b.right;
}

// Twins can stand in for each other in any match. Rows that cite a reference have none, so that
// options can tell them apart.
inline bool twins(const Row& a, const Row& b) {
  return same_lot(a, b) && a.day == b.day && !a.cites && !b.cites;
}

struct Slot {
  Index begin, end, count;
};

// Its first `anchors` slots are sets of twins on the side with fewer rows. Their dates fix the
// intervals of the others, so each match belongs to exactly one option.
struct Option {
  Index first, end, anchors;  // in Group::slots
  Index lefts, rows;
  std::int64_t difference;  // its magnitude
};

// What a set of matches is judged by, in order. Less is better.
enum Criterion : std::uint8_t { kMinusLefts, kDifference, kMinusReferences, kRows, kDays };
using Cost = std::array<std::int64_t, 5>;

inline Cost operator+(Cost a, const Cost& b) {
  for (std::size_t k = 0; k < a.size(); ++k) a[k] += b[k];
  return a;
}

struct Group {
  explicit Group(const Problem& whole) : problem(&whole) {}

  [[nodiscard]] Index size() const { return static_cast<Index>(rows.size()); }

  [[nodiscard]] std::span<const Slot> slots_of(const Option& option) const {
    return std::span(slots).subspan(option.first, option.end - option.first);
  }

  // The cost of an option before its rows are chosen.
  static Cost cost(const Option& option) {
    return {-std::int64_t{option.lefts}, option.difference, 0, option.rows, 0};
  }

  // What one row adds to that for the dates and references of the rows on the other side.
  [[nodiscard]] Cost cost(Index row, std::span<const Index> others) const;

  // Appends the rows of the slot that suit the other side's rows best, and returns their cost.
  Cost fill(const Slot& slot, std::span<const Index> others, RowSet& chosen) const;

  [[nodiscard]] std::size_t count_lefts(const RowSet& match) const;
  [[nodiscard]] std::size_t count_lefts(const std::vector<RowSet>& matches) const;

  const Problem* problem;
  std::vector<Row> rows;
  std::vector<Slot> slots;
  std::vector<Option> options;
  bool complete = true;  // the options hold every possible match
};

// Every row of the problem, in order.
std::vector<Row> sorted_rows(const Problem& problem, Pacer& pacer);

}  // namespace addsup::reconciliation
