// The moves of LocalSearch.
#include "addsup/subsets/reconcile/local_search.hpp"

#include <algorithm>
#include <bit>
#include <cassert>
#include <numeric>
#include <utility>

namespace addsup::reconciliation {

LocalSearch::LocalSearch(const Group& group, const std::vector<Cost>& costs,
                         const std::vector<RowSet>& known, Pacer& pacer)
    : group_(group),
      pacer_(pacer),
      random_(1),  // NOLINT(bugprone-random-generator-seed): runs must agree
      leads_(group.size()),
      first_twin_(group.size()),
      free_(group.size() / 64 + 1, ~std::uint64_t{0}),
      owner_(group.size(), kNoIndex),
      match_at_(group.size()),
      lefts_at_(group.size()),
      is_waiting_(group.size()) {
  const Index n = group.size();
  const auto pace = [&] { known.empty() ? pacer.poll() : pacer.spend(); };
  std::vector<Index> cheapest(group.options.size());
  std::iota(cheapest.begin(), cheapest.end(), Index{0});
  // Small matches leave the most for the others, whatever their number of left rows.
  std::ranges::stable_sort(cheapest, [&](Index a, Index b) {
    pace();
    return std::lexicographical_compare(costs[a].begin() + kDifference, costs[a].end(),
                                        costs[b].begin() + kDifference, costs[b].end());
  });
  for (const RowSet& match : known) insert(match);
  for (const Index k : cheapest) {
    pace();
    leads_[group.slots[group.options[k].first].begin].push_back(k);
    while (choose_rows(group.options[k], 0) == 0) insert(chosen_);
  }
  for (Index row = 0; row < n; ++row) {
    const bool twin = row > 0 && twins(group.rows[row - 1], group.rows[row]);
    first_twin_[row] = twin ? first_twin_[row - 1] : row;
    if (owner_[row] != kNoIndex || leads_[first_twin_[row]].empty()) continue;
    waiting_.push_back(row);
    is_waiting_[row] = true;
  }
}

Index LocalSearch::first_free(Index begin, Index end) const {
  for (Index row = begin; row < end; row = row / 64 * 64 + 64) {
    if (const std::uint64_t bits = free_[row / 64] >> row % 64; bits != 0) {
      return std::min(end, row + static_cast<Index>(std::countr_zero(bits)));
    }
  }
  return end;
}

// Takes free rows, and random ones where those run out. Returns the left rows of the matches that
// it would evict; once they pass `most_lost` it gives up.
std::size_t LocalSearch::choose_rows(const Option& option, std::size_t most_lost) {
  chosen_.clear();
  evicted_.clear();
  std::size_t lost = 0;
  for (const Slot& slot : group_.slots_of(option)) {
    Index missing = slot.count;
    for (Index row = slot.begin; missing > 0 && (row = first_free(row, slot.end)) < slot.end;
         --missing) {
      chosen_.push_back(row++);
    }
    if (missing > 0 && most_lost == 0) return 1;
    const Index length = slot.end - slot.begin;
    for (auto offset = missing > 0 && length > 1 ? random_() : 0; missing > 0; ++offset) {
      const Index row = slot.begin + static_cast<Index>(offset % length);
      if (owner_[row] == kNoIndex) continue;
      chosen_.push_back(row);
      --missing;
      if (std::ranges::find(evicted_, owner_[row]) != evicted_.end()) continue;
      evicted_.push_back(owner_[row]);
      lost += lefts_at_[owner_[row]];
      if (lost > most_lost) return lost;
    }
  }
  std::ranges::sort(chosen_);
  return lost;
}

void LocalSearch::insert(const RowSet& match) {
  for (const Index row : match) {
    assert(owner_[row] == kNoIndex);
    owner_[row] = match[0];
    free_[row / 64] &= ~(std::uint64_t{1} << row % 64);
  }
  lefts_at_[match[0]] = static_cast<Index>(group_.count_lefts(match));
  match_at_[match[0]] = match;
  lefts_ += lefts_at_[match[0]];
}

void LocalSearch::evict(Index match) {
  for (const Index row : match_at_[match]) {
    owner_[row] = kNoIndex;
    free_[row / 64] |= std::uint64_t{1} << row % 64;
    if (is_waiting_[row] || leads_[first_twin_[row]].empty()) continue;
    waiting_.push_back(row);
    is_waiting_[row] = true;
  }
  match_at_[match].clear();
  lefts_ -= std::exchange(lefts_at_[match], 0);
}

void LocalSearch::step() {
  // Enough options to find a cheap one, and a loss seldom enough to be made good before the next.
  constexpr std::size_t kMostTried = 256, kLossOdds = 64;
  const std::size_t place = random_() % waiting_.size();
  const Index row = waiting_[place];
  if (owner_[row] != kNoIndex) {
    is_waiting_[row] = false;
    waiting_[place] = waiting_.back();
    waiting_.pop_back();
    return;
  }
  const std::vector<Index>& options = leads_[first_twin_[row]];
  const std::size_t tried = std::min(options.size(), kMostTried), offset = random_();
  pacer_.spend(16 + 8 * tried);
  const bool may_lose = lefts_ + 1 >= saved_lefts_ && random_() % kLossOdds == 0;
  std::ptrdiff_t needed = may_lose ? -1 : 0;
  RowSet rows, evicted;
  for (std::size_t k = 0; k < tried; ++k) {
    const Option& option = group_.options[options[(offset + k) % options.size()]];
    const std::ptrdiff_t most_lost = std::ptrdiff_t{option.lefts} - needed;
    if (most_lost < 0) continue;
    const auto lost =
        static_cast<std::ptrdiff_t>(choose_rows(option, static_cast<std::size_t>(most_lost)));
    if (lost > most_lost) continue;
    needed = std::ptrdiff_t{option.lefts} - lost + 1;
    rows = chosen_;
    evicted = evicted_;
  }
  if (rows.empty()) return;
  if (needed == 0 && lefts_ > saved_lefts_) {
    pacer_.spend(8 * std::size_t{group_.size()});
    saved_ = best();
    saved_lefts_ = lefts_;
  }
  for (const Index match : evicted) evict(match);
  insert(rows);
}

void LocalSearch::walk(std::size_t goal) {
  while (lefts_ < goal && !waiting_.empty()) step();
}

std::vector<RowSet> LocalSearch::best() const {
  if (saved_lefts_ > 0 && saved_lefts_ >= lefts_) return saved_;
  std::vector<RowSet> matches;
  for (const RowSet& match : match_at_) {
    if (!match.empty()) matches.push_back(match);
  }
  return matches;
}

}  // namespace addsup::reconciliation
