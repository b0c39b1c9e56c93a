// The order of rows, and the costs of pairing them.
#include "addsup/subsets/reconcile/group.hpp"

#include <algorithm>
#include <cassert>
#include <numeric>
#include <tuple>
#include <utility>

namespace addsup::reconciliation {
namespace {

std::span<const std::int64_t> references_of(const Problem& problem, Index row) {
  const auto first = static_cast<std::size_t>(problem.cited[row]);
  return problem.references.subspan(first, problem.cited[row + 1] - first);
}

bool share_reference(const Problem& problem, const Row& a, const Row& b) {
  if (!a.cites || !b.cites) return false;
  const auto cited = references_of(problem, a.origin);
  return std::ranges::find_first_of(cited, references_of(problem, b.origin)) != cited.end();
}

}  // namespace

Cost Group::cost(Index row, std::span<const Index> others) const {
  Cost total{};
  for (const Index other : others) {
    if (rows[other].right == rows[row].right) continue;
    total[kMinusReferences] -= share_reference(*problem, rows[row], rows[other]) ? 1 : 0;
    total[kDays] += std::abs(rows[row].date - rows[other].date);
  }
  return total;
}

Cost Group::fill(const Slot& slot, std::span<const Index> others, RowSet& chosen) const {
  std::vector<std::pair<Cost, Index>> best;  // a heap with the worst on top
  for (Index row = slot.begin; row < slot.end; ++row) {
    const std::pair entry{cost(row, others), row};
    if (best.size() == slot.count) {
      if (entry >= best.front()) continue;
      std::ranges::pop_heap(best);
      best.pop_back();
    }
    best.push_back(entry);
    std::ranges::push_heap(best);
  }
  Cost total{};
  for (const auto& [added, row] : best) {
    total = total + added;
    chosen.push_back(row);
  }
  return total;
}

std::size_t Group::count_lefts(const RowSet& match) const {
  return std::ranges::count_if(match, [this](Index row) { return !rows[row].right; });
}

std::size_t Group::count_lefts(const std::vector<RowSet>& matches) const {
  std::size_t count = 0;
  for (const RowSet& match : matches) count += count_lefts(match);
  return count;
}

std::vector<Row> sorted_rows(const Problem& problem, Pacer& pacer) {
  const auto n = static_cast<Index>(problem.amounts.size());
  if (n == 0) return {};
  // A counting sort by side and key leaves only short stretches to compare.
  const auto keys = static_cast<std::size_t>(std::ranges::max(problem.keys) + 2);
  assert(keys <= n + 1 && std::ranges::min(problem.keys) >= kAnyKey);
  const auto bucket = [&](Index row) {
    return static_cast<std::size_t>(problem.keys[row] + 1) + (row < problem.lefts ? 0 : keys);
  };
  std::vector<Index> next(2 * keys);
  for (Index row = 0; row < n; ++row) ++next[bucket(row)];
  std::exclusive_scan(next.begin(), next.end(), next.begin(), Index{0});
  std::vector<Row> rows(n);
  for (Index row = 0; row < n; ++row) {
    pacer.poll();
    const auto date = static_cast<std::int32_t>(problem.dates[row]);
    rows[next[bucket(row)]++] = {.amount = problem.amounts[row],
                                 .key = static_cast<std::int32_t>(problem.keys[row]),
                                 .date = date,
                                 .day = problem.days ? date : 0,
                                 .origin = row,
                                 .right = row >= problem.lefts,
                                 .cites = !references_of(problem, row).empty()};
  }
  const auto before = [&pacer](const Row& a, const Row& b) {
    pacer.poll();
    return std::tie(a.amount, a.day, a.cites, a.date, a.origin) <
           std::tie(b.amount, b.day, b.cites, b.date, b.origin);
  };
  Index begin = 0;
  for (const Index end : next)
    std::sort(rows.data() + std::exchange(begin, end), rows.data() + end, before);
  return rows;
}

}  // namespace addsup::reconciliation
