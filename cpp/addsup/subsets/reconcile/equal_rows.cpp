// The assignment problem within a lot, and single exchanges.
#include "addsup/subsets/reconcile/equal_rows.hpp"

#include <algorithm>
#include <cassert>
#include <utility>

#include "addsup/subsets/reconcile/intervals.hpp"

namespace addsup::reconciliation {
namespace {

class Lots {
 public:
  Lots(const Group& group, const std::vector<RowSet>& matches)
      : group_(group), matches_(matches), lot_(group.size()), owner_(group.size(), kNoIndex) {
    for (Index begin = 0, end = 0; begin < group.size(); begin = end) {
      while (end < group.size() && same_lot(group.rows[begin], group.rows[end])) ++end;
      std::fill(lot_.begin() + begin, lot_.begin() + end, Interval{begin, end});
    }
    for (Index k = 0; k < matches.size(); ++k) {
      for (const Index row : matches[k]) owner_[row] = k;
    }
  }

  [[nodiscard]] Interval lot(Index row) const { return lot_[row]; }
  [[nodiscard]] Index owner(Index row) const { return owner_[row]; }

  // The rows of its lot whose dates let them stand in for a matched row.
  [[nodiscard]] Interval stand_ins(Index row) const {
    const std::vector<Row>& rows = group_.rows;
    const std::int32_t days = group_.problem->days.value_or(0);
    const Row *begin = rows.data() + lot_[row].begin, *end = rows.data() + lot_[row].end;
    for (const Index other : matches_[owner_[row]]) {
      if (rows[other].right == rows[row].right) continue;
      begin = std::ranges::lower_bound(begin, end, rows[other].day - days, {}, &Row::day);
      end = std::ranges::upper_bound(begin, end, rows[other].day + days, {}, &Row::day);
    }
    return {static_cast<Index>(begin - rows.data()), static_cast<Index>(end - rows.data())};
  }

 private:
  const Group& group_;
  const std::vector<RowSet>& matches_;
  std::vector<Interval> lot_;
  std::vector<Index> owner_;
};

// Gives each task one of the columns in its interval, at the least total of cost(task, column), by
// shortest augmenting paths. Returns the task of each column. Some assignment must exist.
template <class CostOf>
std::vector<Index> assign(const std::vector<Interval>& tasks, Index columns, const CostOf& cost,
                          Pacer& pacer) {
  constexpr std::int64_t kFar = std::numeric_limits<std::int64_t>::max();
  std::vector<Index> task_of(columns, kNoIndex), via(columns), settled;
  std::vector<std::int64_t> price(columns), distance(columns, kFar);
  std::vector<std::uint8_t> is_settled(columns);
  for (Index start = 0; start < tasks.size(); ++start) {
    Interval seen = tasks[start];
    Index last = kNoIndex;
    for (Index task = start; task != kNoIndex; task = task_of[last]) {
      const std::int64_t base =
          last == kNoIndex ? 0 : distance[last] - cost(task, last) - price[last];
      for (Index column = tasks[task].begin; column < tasks[task].end; ++column) {
        if (is_settled[column] != 0) continue;
        if (const std::int64_t length = base + cost(task, column) + price[column];
            length < distance[column]) {
          distance[column] = length;
          via[column] = last;
        }
      }
      seen = {std::min(seen.begin, tasks[task].begin), std::max(seen.end, tasks[task].end)};
      pacer.spend(seen.end - seen.begin);
      // Of equal distances a free column wins, since it ends the path.
      const auto rank = [&](Index k) { return std::pair(distance[k], task_of[k] != kNoIndex); };
      last = kNoIndex;
      for (Index column = seen.begin; column < seen.end; ++column) {
        if (is_settled[column] == 0 && (last == kNoIndex || rank(column) < rank(last)))
          last = column;
      }
      assert(last != kNoIndex && distance[last] != kFar);
      is_settled[last] = 1;
      settled.push_back(last);
    }
    for (const Index column : std::exchange(settled, {})) {
      price[column] += distance[last] - distance[column];
      is_settled[column] = 0;
    }
    for (; via[last] != kNoIndex; last = via[last]) task_of[last] = task_of[via[last]];
    task_of[last] = start;
    std::fill(distance.begin() + seen.begin, distance.begin() + seen.end, kFar);
  }
  return task_of;
}

}  // namespace

void reassign(const Group& group, std::vector<RowSet>& matches, Pacer& pacer) {
  // A reference outweighs any number of days, of which a pair has under 2^24.
  constexpr std::int64_t kReference = std::int64_t{1} << 36;
  const Lots lots(group, matches);
  // Each lot is visited once, so the owners of the rows to come stay as they were.
  for (Index end = group.size(); end > 0; end = lots.lot(end - 1).begin) {
    const Index begin = lots.lot(end - 1).begin;
    const auto rows = std::span(group.rows).subspan(begin, end - begin);
    const auto alike = [&](const Row& row) { return !row.cites && row.date == rows[0].date; };
    if (rows.size() == 1 || std::ranges::all_of(rows, alike)) continue;
    std::vector<Index> owners;
    std::vector<Interval> tasks;
    for (Index row = begin; row < end; ++row) {
      if (lots.owner(row) == kNoIndex) continue;
      const Interval allowed = lots.stand_ins(row);
      owners.push_back(lots.owner(row));
      tasks.push_back({allowed.begin - begin, allowed.end - begin});
    }
    const auto cost = [&](Index task, Index column) {
      const Cost pairing = group.cost(begin + column, matches[owners[task]]);
      return pairing[kMinusReferences] * kReference + pairing[kDays];
    };
    const std::vector<Index> task_of = assign(tasks, end - begin, cost, pacer);
    for (const Index owner : owners) {
      std::erase_if(matches[owner], [&](Index row) { return begin <= row && row < end; });
    }
    for (Index row = begin; row < end; ++row) {
      if (task_of[row - begin] == kNoIndex) continue;
      RowSet& match = matches[owners[task_of[row - begin]]];
      match.insert(std::ranges::lower_bound(match, row), row);
    }
  }
}

std::vector<Match> with_exchanges(const Group& group, const std::vector<RowSet>& matches,
                                  Pacer& pacer) {
  const Lots lots(group, matches);
  std::vector<Interval> allowed(group.size());
  for (Index row = 0; row < group.size(); ++row) {
    pacer.poll(16);
    allowed[row] = lots.owner(row) == kNoIndex ? lots.lot(row) : lots.stand_ins(row);
  }
  std::vector<Match> described;
  for (const RowSet& rows : matches) {
    std::vector<RowSet>& alternatives = described.emplace_back(Match{rows}).alternatives;
    for (std::size_t k = rows.size(); k-- > 0;) {
      const Index row = rows[k];
      const auto [begin, end] = allowed[row];
      // Outward from the row, since the nearest dates are the likeliest.
      const Index reach = std::max(row - begin, end - 1 - row);
      for (Index step = 2; step / 2 <= reach && alternatives.size() < kMostAlternatives; ++step) {
        pacer.spend();
        const Index other = step % 2 == 0 ? row - step / 2 : row + step / 2;
        if (other < begin || other >= end || lots.owner(other) == lots.owner(row)) continue;
        if (row < allowed[other].begin || row >= allowed[other].end) continue;
        RowSet& alternative = alternatives.emplace_back(rows);
        alternative[k] = other;
        std::ranges::sort(alternative);
      }
    }
  }
  return described;
}

}  // namespace addsup::reconciliation
