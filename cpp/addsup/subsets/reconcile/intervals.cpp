// Glover's rule, on whole rows and on fractions.
#include "addsup/subsets/reconcile/intervals.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

namespace addsup::reconciliation {
namespace {

class FreeRows {
 public:
  explicit FreeRows(Index rows) : next_(rows + 1) {
    std::iota(next_.begin(), next_.end(), Index{0});
  }

  Index first_from(Index row) {
    while (next_[row] != row) row = next_[row] = next_[next_[row]];
    return row;
  }

  void take(Index row) { next_[row] = row + 1; }

 private:
  std::vector<Index> next_;
};

void sort_by_end(std::vector<Demand>& demands) {
  std::ranges::stable_sort(demands, [](const Demand& a, const Demand& b) {
    return a.end != b.end ? a.end < b.end : a.begin > b.begin;
  });
}

}  // namespace

std::optional<std::vector<RowSet>> fill_demands(std::vector<Demand> demands, Index rows,
                                                std::size_t matches) {
  sort_by_end(demands);
  FreeRows free(rows);
  std::vector<RowSet> filled(matches);
  for (const Demand& demand : demands) {
    for (auto count = static_cast<Index>(demand.rows); count > 0; --count) {
      const Index row = free.first_from(demand.begin);
      if (row >= demand.end) return std::nullopt;
      free.take(row);
      filled[demand.match].push_back(row);
    }
  }
  for (RowSet& match : filled) std::ranges::sort(match);
  return filled;
}

std::vector<Interval> overfull_intervals(std::vector<Demand> demands, Index rows) {
  constexpr double kUnmet = 1e-5;  // well above what the simplex lets pass
  sort_by_end(demands);
  FreeRows free(rows);
  std::vector<double> room(rows, 1);
  std::vector<Index> asked_from(rows,
                                kNoIndex);  // the least begin of the demands that a row serves
  std::vector<Interval> found;
  for (const Demand& demand : demands) {
    double unmet = demand.rows;
    for (Index row = 0; unmet > 0 && (row = free.first_from(demand.begin)) < demand.end;) {
      const double given = std::min(unmet, room[row]);
      unmet -= given;
      room[row] -= given;
      asked_from[row] = std::min(asked_from[row], demand.begin);
      if (room[row] == 0) free.take(row);
    }
    if (unmet <= kUnmet) continue;
    // Its rows are full. So are those that the demands on them passed over, and so on backward. An
    // earlier interval that this reaches is closed in that way already, and becomes part of it.
    Index begin = demand.begin;
    for (Index row = demand.end; row > begin;) {
      if (!found.empty() && found.back().end == row) {
        row = found.back().begin;
        begin = std::min(begin, row);
        found.pop_back();
      } else {
        begin = std::min(begin, asked_from[--row]);
      }
    }
    found.push_back({begin, demand.end});
  }
  return found;
}

}  // namespace addsup::reconciliation
