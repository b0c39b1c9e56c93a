// Greedy choice around an exact core: see search_core in nearest.hpp.
//
// The core's items go to two lists of distinct sums. A sum's tag is the item that first made it,
// so the sum less that item's weight is in the same list with an earlier tag.
#include <algorithm>
#include <array>
#include <limits>
#include <utility>

#include "addsup/subsets/nearest.hpp"
#include "addsup/subsets/sum_list.hpp"

namespace addsup::subsets {
namespace {

struct Fill {
  Sum total = 0;
  std::vector<std::size_t> places;
};

// Takes each item from the largest down if it still fits under `aim`.
void fill_greedily(Items items, std::size_t first, Sum aim, Fill& fill) {
  fill.places.clear();
  Sum room = aim;
  for (std::size_t i = items.size(); i-- > first && room >= items[first].weight;) {
    if (items[i].weight > room) continue;
    room -= items[i].weight;
    fill.places.push_back(i);
  }
  fill.total = aim - room;
}

// Takes the largest items until they pass `aim`, then trades them for smaller ones while they still
// do. This gets close where the weights are all alike, which the greedy fill cannot.
void fill_by_trading(Items items, std::size_t first, Sum aim, Fill& fill) {
  fill.places.clear();
  fill.total = 0;
  for (std::size_t i = items.size(); i > first && fill.total < aim;) {
    fill.total += items[--i].weight;
    fill.places.push_back(i);
  }
  for (std::size_t k = fill.places.size(); k-- > 0 && fill.total > aim;) {
    const Sum old = items[fill.places[k]].weight, excess = fill.total - aim;
    while (items[first].weight + excess < old) ++first;
    fill.total -= old - items[first].weight;
    fill.places[k] = first++;
  }
}

class CoreSearch {
 public:
  CoreSearch(const Goal& goal, Incumbent& best, Pacer& pacer)
      : goal_(goal), items_(goal.items), best_(best), pacer_(pacer) {}

  void run() {
    for (std::size_t next_try = 0; best_.miss > goal_.enough;) {
      const Sum most = drop_heavy_items();
      const bool whole = core_ >= items_.size();
      const std::size_t entries = halves_[0].size() + halves_[1].size();
      if (whole || entries >= next_try) {
        try_core();
        if (whole) return;
        // A try costs a pass over both lists, so it waits until they have nearly doubled. Two
        // items double them, unless sums coincide.
        next_try = std::max(entries + entries * 3 / 4, kFirstTry);
        continue;
      }
      SumList& half = halves_[halves_[1].size() < halves_[0].size() ? 1 : 0];
      const std::size_t held = halves_[0].capacity() + halves_[1].capacity() + 2 * half.size();
      pacer_.require_memory(resident_bytes(held));
      const auto maker = [this](std::uint32_t) { return static_cast<std::uint32_t>(core_); };
      half = merge_shifted<true>(half, half, items_[core_].weight, most, maker, pacer_);
      pacer_.report(++core_, items_.size());
    }
  }

  // Returns the largest total that is still of use.
  Sum drop_heavy_items() {
    const Sum most = reach(goal_, best_);
    while (!items_.empty() && items_.back().weight > most) items_ = items_.first(items_.size() - 1);
    return most;
  }

  // Completes a greedy fill with the best pair of sums.
  void try_core() {
    const Fill& fill = fill_outside();
    pacer_.poll(items_.size());
    const Sum wanted = goal_.target - std::min(fill.total, goal_.target);
    const Sum overshoot = fill.total + wanted - goal_.target;
    const SumList &left = halves_[0], &right = halves_[1];
    const Sum wrong_side = std::numeric_limits<Sum>::max();
    const bool from_above = goal_.from_above;
    Sum miss = best_.miss;
    std::array<Sum, 2> pair{};
    for (std::size_t i = 0, j = right.size();; pacer_.spend(kBlock / 2)) {
      const std::size_t i_stop = std::min(left.size(), i + kBlock),
                        j_stop = j - std::min(j, kBlock);
      while (i < i_stop && j > j_stop) {
        const Sum total = left[i].sum + right[j - 1].sum;
        const Sum under = total <= wanted ? wanted - total : wrong_side;
        const Sum over = total >= wanted ? total - wanted + overshoot : wrong_side;
        if (const Sum gap = from_above ? over : under; gap < miss) [[unlikely]] {
          miss = gap;
          pair = {left[i].sum, right[j - 1].sum};
          if (miss <= goal_.enough) break;
        }
        const auto low = static_cast<std::size_t>(total < wanted);
        i += low;
        j -= 1 - low;
      }
      if (miss < best_.miss) adopt(fill, pair, miss);
      if (miss <= goal_.enough || i == left.size() || j == 0) return;
    }
  }

 private:
  static constexpr std::size_t kFirstTry = 64;  // shorter lists cost less than the fill beside them
  static constexpr std::size_t kBlock = 4096;

  // Leaves the core a total from the middle of its range, where its sums lie thickest.
  const Fill& fill_outside() {
    Sum middle = 0;
    for (std::size_t i = 0; i < std::min(core_, items_.size()) && middle < goal_.target; ++i) {
      // Of every four ascending weights, the outer two are about half.
      if (i % 4 == 0 || i % 4 == 3) middle += items_[i].weight;
    }
    const Sum aim = goal_.target - std::min(middle, goal_.target);
    fill_greedily(items_, core_, aim, greedy_);
    fill_by_trading(items_, core_, aim, traded_);
    const bool allowed = goal_.from_above || traded_.total <= goal_.target;
    const bool closer = traded_.total >= aim && traded_.total - aim < aim - greedy_.total;
    return allowed && (closer || (goal_.from_above && core_ == 0)) ? traded_ : greedy_;
  }

  void adopt(const Fill& fill, const std::array<Sum, 2>& pair, Sum miss) {
    best_.miss = miss;
    std::ranges::fill(best_.taken, 0);
    for (const std::size_t place : fill.places) best_.taken[place] = 1;
    for (std::size_t side = 0; side < 2; ++side) {
      for (Sum rest = pair[side]; rest > 0;) {
        const std::uint32_t maker = halves_[side][count_up_to(halves_[side], rest) - 1].tag;
        best_.taken[maker] = 1;
        rest -= goal_.items[maker].weight;
      }
    }
  }

  const Goal& goal_;
  Items items_;  // those light enough to be of use
  Incumbent& best_;
  Pacer& pacer_;
  std::size_t core_ = 0;
  std::array<SumList, 2> halves_{SumList{Tagged(0, 0)}, SumList{Tagged(0, 0)}};
  Fill greedy_, traded_;
};

}  // namespace

void try_greedy(const Goal& goal, Incumbent& best, Pacer& pacer) {
  CoreSearch search(goal, best, pacer);
  search.drop_heavy_items();
  search.try_core();
}

void search_core(const Goal& goal, Incumbent& best, Pacer& pacer) {
  CoreSearch(goal, best, pacer).run();
}

}  // namespace addsup::subsets
