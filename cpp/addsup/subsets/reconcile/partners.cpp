// Accounts, and windows of dates within them.
#include "addsup/subsets/reconcile/partners.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

namespace addsup::reconciliation {

Partners::Partners(const Group& group, Pacer& pacer)
    : rows_(group.rows), pacer_(pacer), by_day_(group.size()) {
  std::iota(by_day_.begin(), by_day_.end(), Index{0});
  std::vector<Stretch> lefts;
  std::size_t next_left = 0;
  for (Index begin = 0, end = 0; begin < group.size(); begin = end) {
    const Row& first = rows_[begin];
    while (end < group.size() && rows_[end].key == first.key && rows_[end].right == first.right) {
      ++end;
    }
    if (group.problem->days) {
      std::sort(by_day_.data() + begin, by_day_.data() + end, [this](Index a, Index b) {
        pacer_.poll();
        return std::pair(rows_[a].day, a) < std::pair(rows_[b].day, b);
      });
    }
    if (!first.right) {
      lefts.push_back({begin, end});
      continue;
    }
    const auto key_of = [&](std::size_t k) { return rows_[lefts[k].begin].key; };
    while (next_left < lefts.size() && key_of(next_left) < first.key) ++next_left;
    Account account{{}, {{{begin, end}, {}}}};
    if (next_left < lefts.size() && key_of(next_left) == first.key) {
      account.left[0] = lefts[next_left];
    }
    if (!lefts.empty() && key_of(0) == kAnyKey && first.key != kAnyKey) account.left[1] = lefts[0];
    if (account.left != Side{}) accounts_.push_back(account);
  }
}

Side Partners::between(const Side& side, std::int32_t first, std::int32_t last) const {
  const auto day = [this](Index row) { return rows_[row].day; };
  Side found;
  for (std::size_t k = 0; k < side.size(); ++k) {
    const auto rows = std::span(by_day_).subspan(side[k].begin, side[k].end - side[k].begin);
    const auto begin = std::ranges::lower_bound(rows, first, {}, day);
    const auto end = std::ranges::upper_bound(begin, rows.end(), last, {}, day);
    found[k] = {side[k].begin + static_cast<Index>(begin - rows.begin()),
                side[k].begin + static_cast<Index>(end - rows.begin())};
  }
  return found;
}

bool Partners::lay_out(const Side& side, std::size_t most) {
  if (side == laid_out_) return false;
  members_.clear();
  for (const auto& [begin, end] : side) {
    members_.insert(members_.end(), by_day_.data() + begin, by_day_.data() + end);
  }
  pacer_.spend(4 * members_.size());
  std::ranges::sort(members_, [this](Index a, Index b) {
    pacer_.poll();
    return rows_[a].amount != rows_[b].amount ? rows_[a].amount > rows_[b].amount : a < b;
  });
  runs_.clear();
  lot_at_.clear();
  for (std::size_t first = 0, end = 0; first < members_.size(); first = end) {
    const Index begin = members_[first];
    while (end < members_.size() && same_lot(rows_[members_[end]], rows_[begin])) ++end;
    assert(members_[end - 1] - begin == end - 1 - first);
    runs_.append(rows_[begin].amount, std::min(end - first, most));
    lot_at_.resize(runs_.size(), {begin, members_[end - 1] + 1, 1});
  }
  laid_out_ = side;
  return true;
}

void Partners::append_slots(const subsets::Pattern& pattern, std::vector<Slot>& slots) const {
  for (std::size_t k = 0; k < pattern.size(); ++k) {
    if (k > 0 && runs_.run_end[pattern[k]] == runs_.run_end[pattern[k - 1]]) {
      ++slots.back().count;
    } else {
      slots.push_back(lot_at_[pattern[k]]);
    }
  }
}

}  // namespace addsup::reconciliation
