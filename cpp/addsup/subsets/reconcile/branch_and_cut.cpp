// Bonuses, cuts and branching.
#include "addsup/subsets/reconcile/branch_and_cut.hpp"

#include <algorithm>
#include <cassert>
#include <cmath>
#include <numeric>
#include <random>
#include <utility>

namespace addsup::reconciliation {
namespace {

constexpr double kWhole = 1e-5;  // a value this near an integer is one

// Each preference outweighs the next 32 times, and last comes noise, which keeps the simplex from
// stalling among ties. All bonuses of an answer total under 0.05 of a row, so they blur no bound.
std::vector<double> bonuses(const Group& group, const std::vector<Cost>& costs) {
  if (costs.empty()) return {};  // a search that was cut short may have listed no option
  std::vector<double> penalty(costs.size());
  double weight = 0.9;
  for (const Criterion criterion : {kDifference, kMinusReferences, kRows, kDays}) {
    const auto of = [criterion](const Cost& cost) { return static_cast<double>(cost[criterion]); };
    const auto [least, most] = std::ranges::minmax(costs, {}, of);
    // Answers differ in their number of matches, so it matters where 0 is.
    const double range = std::max(of(most), -of(least));
    if (range == 0) continue;
    for (std::size_t k = 0; k < costs.size(); ++k) {
      double share = of(costs[k]) / range;
      if (criterion == kDifference && share > 0) share = (1 + 3 * share) / 4;  // a cent counts
      penalty[k] += weight * share;
    }
    weight /= 32;
  }
  std::minstd_rand random(1);  // NOLINT(bugprone-random-generator-seed): runs must agree
  const double scale = 0.025 / group.size();
  for (std::size_t k = 0; k < costs.size(); ++k) {
    const double noise = weight / 32 * static_cast<double>(random()) / std::minstd_rand::max();
    penalty[k] = scale * (group.options[k].lefts - penalty[k] - noise);
  }
  return penalty;
}

bool inside(const Slot& slot, const Interval& interval) {
  return interval.begin <= slot.begin && slot.end <= interval.end;
}

// The rows of a match that lie in a slot.
std::span<const Index> rows_in(const RowSet& match, const Slot& slot) {
  return {std::ranges::lower_bound(match, slot.begin), std::ranges::lower_bound(match, slot.end)};
}

}  // namespace

BranchAndCut::BranchAndCut(const Group& group, const std::vector<Cost>& costs, Pacer& pacer)
    : group_(group),
      pacer_(pacer),
      lp_(pacer, pacer.memory_limit() / 2),
      first_entry_(group.size() + 1) {
  pacer.require_memory(pacer.memory_limit() / 2 + 256 * group.options.size());
  pacer.spend(4 * group.options.size());
  const std::vector<double> bonus = bonuses(group, costs);
  for (std::size_t k = 0; k < group.options.size(); ++k) {
    pacer.spend(8);
    const std::span<const Slot> slots = group.slots_of(group.options[k]);
    Index most = kNoIndex;
    for (const Slot& slot : slots) {
      most = std::min(most, (slot.end - slot.begin) / slot.count);
      ++first_entry_[slot.begin];
    }
    columns_.push_back({lp_.add_variable(group.options[k].lefts, bonus[k], most, {}), slots});
  }
  // A counting sort, since there may be millions.
  std::partial_sum(first_entry_.begin(), first_entry_.end(), first_entry_.begin());
  entries_.resize(group.slots.size());
  for (auto k = static_cast<Index>(columns_.size()); k-- > 0;) {
    pacer.spend(4);
    for (const Slot& slot : columns_[k].slots) entries_[--first_entry_[slot.begin]] = {slot, k};
  }
}

// Solves the relaxation with all of Hall's constraints. Returns false if it cannot reach `target`.
bool BranchAndCut::relax(std::size_t target) {
  while (lp_.solve(static_cast<double>(target))) {
    std::vector<Demand> demands;
    for (const auto& [variable, slots] : columns_) {
      const double times = lp_.value(variable);
      if (times < 1e-9) continue;
      for (const Slot& slot : slots) demands.push_back({slot.begin, slot.end, times * slot.count});
    }
    pacer_.spend(columns_.size() + 16 * demands.size() + group_.size());
    const std::vector<Interval> cuts = overfull_intervals(std::move(demands), group_.size());
    if (cuts.empty()) return true;
    add_cuts(cuts);
  }
  return false;
}

void BranchAndCut::add_cuts(const std::vector<Interval>& cuts) {
  std::vector<PackingLp::Constraint> constraints;
  for (const Interval& cut : cuts) {
    std::vector<PackingLp::Term> terms;
    const auto add = [&](const Slot& slot, Index variable) {
      if (inside(slot, cut)) terms.push_back({variable, static_cast<float>(slot.count)});
    };
    for (const Entry& entry : entries_in(cut)) {
      pacer_.spend(4);
      add(entry.slot, entry.variable);
    }
    for (const Column& column : std::span(columns_).subspan(group_.options.size())) {
      for (const Slot& slot : column.slots) add(slot, column.variable);
    }
    constraints.push_back({std::move(terms), static_cast<double>(cut.end - cut.begin)});
  }
  cuts_.resize(lp_.constraints());
  cuts_.insert(cuts_.end(), cuts.begin(), cuts.end());
  lp_.add_constraints(std::move(constraints));
}

// Fills each column count(its variable) times, if there are rows enough.
template <class Count>
BranchAndCut::Found BranchAndCut::fill(const Count& count) const {
  std::vector<Demand> demands;
  Index matches = 0;
  for (const auto& [variable, slots] : columns_) {
    for (auto times = static_cast<Index>(count(variable) + 2 * kWhole); times > 0;
         --times, ++matches) {
      for (const Slot& slot : slots) {
        demands.push_back({slot.begin, slot.end, static_cast<double>(slot.count), matches});
      }
    }
  }
  pacer_.spend(columns_.size() + 32 * demands.size() + group_.size());
  return fill_demands(std::move(demands), group_.size(), matches);
}

std::size_t BranchAndCut::bound(std::size_t known) {
  relax(0);
  const auto estimate = static_cast<std::size_t>(lp_.objective() + 10 * kWhole);
  return estimate < known && !relax(estimate + 1) ? estimate : known;
}

BranchAndCut::Found BranchAndCut::find(std::size_t target) {
  // The variable is first held at `split` or above, and then below.
  struct Branch {
    Index variable;
    double lower, upper, split;
    bool second = false;
  };
  std::vector<Branch> path;
  Found found;
  bool feasible = true;
  while (true) {
    if (feasible && relax(target)) {
      Branch next{kNoIndex, 0, 0, 0};
      double largest = kWhole;
      for (const Column& column : columns_) {
        const Index at = column.variable;
        const double whole = std::floor(lp_.value(at) + kWhole);
        if (lp_.value(at) - whole <= largest) continue;
        largest = lp_.value(at) - whole;
        next = {at, lp_.lower(at), lp_.upper(at), whole + 1};
      }
      if (next.variable != kNoIndex) {
        path.push_back(next);
        lp_.set_bounds(next.variable, next.split, next.upper);
        feasible = fill([this](Index at) { return lp_.lower(at); }).has_value();
        continue;
      }
      found = fill([this](Index at) { return lp_.value(at); });
      if (found && group_.count_lefts(*found) >= target) break;
      lp_.drop_constraints();  // only rounding errors lead here
      found.reset();
      continue;
    }
    for (; !path.empty() && path.back().second; path.pop_back()) {
      lp_.set_bounds(path.back().variable, path.back().lower, path.back().upper);
    }
    if (path.empty()) break;
    path.back().second = feasible = true;
    lp_.set_bounds(path.back().variable, path.back().lower, path.back().split - 1);
  }
  for (; !path.empty(); path.pop_back()) {
    lp_.set_bounds(path.back().variable, path.back().lower, path.back().upper);
  }
  return found;
}

Index BranchAndCut::option_of(const RowSet& match) const {
  // The anchor has no twin outside the match, so one of its rows begins a slot of the option.
  for (const Index row : match) {
    for (const Entry& entry : entries_in({row, row + 1})) {
      pacer_.spend();
      const Option& option = group_.options[entry.variable];
      const auto filled = [&](const Slot& slot) {
        return rows_in(match, slot).size() == slot.count;
      };
      if (option.rows == match.size() && std::ranges::all_of(group_.slots_of(option), filled)) {
        return entry.variable;
      }
    }
  }
  return kNoIndex;
}

void BranchAndCut::add_stand_in(const Option& option, std::vector<Slot> slots) {
  std::vector<PackingLp::Term> terms;
  for (Index row = 0; row < lp_.constraints(); ++row) {
    for (const Slot& slot : slots) {
      if (inside(slot, cuts_[row])) terms.push_back({row, static_cast<float>(slot.count)});
    }
  }
  pacer_.spend(lp_.constraints() * slots.size());
  const Index variable = lp_.add_variable(option.lefts, 0, 1, std::move(terms));
  columns_.push_back({variable, stand_ins_.emplace_back(std::move(slots))});
}

// The option's other matches each take a row from a gap between the rows of this one. So one
// stand-in for each gap replaces it.
BranchAndCut::Found BranchAndCut::find_without(const RowSet& match, std::size_t target) {
  const Index forbidden = option_of(match);
  assert(forbidden != kNoIndex || !group_.complete);
  if (forbidden == kNoIndex) return find(target);
  const Option& option = group_.options[forbidden];
  const std::span<const Slot> slots = group_.slots_of(option);
  for (std::size_t k = option.anchors; k < slots.size(); ++k) {
    const std::span<const Index> used = rows_in(match, slots[k]);
    for (std::size_t gap = 0; gap <= used.size(); ++gap) {
      const Index begin = gap == 0 ? slots[k].begin : used[gap - 1] + 1;
      const Index end = gap == used.size() ? slots[k].end : used[gap];
      if (begin == end) continue;
      std::vector<Slot> changed(slots.begin(), slots.end());
      if (--changed[k].count == 0) changed.erase(changed.begin() + static_cast<std::ptrdiff_t>(k));
      changed.push_back({begin, end, 1});
      add_stand_in(option, std::move(changed));
    }
  }
  assert(lp_.upper(forbidden) == 1);
  lp_.set_bounds(forbidden, 0, 0);
  Found found = find(target);
  lp_.set_bounds(forbidden, 0, 1);
  for (; !stand_ins_.empty(); stand_ins_.pop_back(), columns_.pop_back()) {
    lp_.set_bounds(columns_.back().variable, 0, 0);
  }
  return found;
}

}  // namespace addsup::reconciliation
