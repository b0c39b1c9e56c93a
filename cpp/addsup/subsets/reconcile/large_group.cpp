// The stages of solve_large.
#include "addsup/subsets/reconcile/large_group.hpp"

#include <algorithm>
#include <cassert>
#include <numeric>
#include <optional>
#include <utility>

#include "addsup/subsets/reconcile/branch_and_cut.hpp"
#include "addsup/subsets/reconcile/equal_rows.hpp"
#include "addsup/subsets/reconcile/local_search.hpp"

namespace addsup::reconciliation {
namespace {

// For each left row, how many matches it could be in: 0, 1, or more.
std::vector<std::int64_t> choices_of_lefts(const Group& group) {
  std::vector<std::int64_t> choices(group.size() + 1);
  const auto is_exact = [](const Slot& slot) { return slot.end - slot.begin == slot.count; };
  for (const Option& option : group.options) {
    const int matches = std::ranges::all_of(group.slots_of(option), is_exact) ? 1 : 2;
    for (const Slot& slot : group.slots_of(option)) {
      choices[slot.begin] += matches;
      choices[slot.end] -= matches;
    }
  }
  std::partial_sum(choices.begin(), choices.end(), choices.begin());
  choices.resize(std::ranges::count(group.rows, false, &Row::right));
  return choices;
}

// Below this many rows, the simplex takes less time than listing the options again.
constexpr Index kManyRows = 512;
// Where all can be matched a walk soon finds out, so at first it gets only this part of the work.
constexpr std::size_t kFirstWalk = 8;

class Solver {
 public:
  Solver(const Group& group, std::size_t quota, Pacer& pacer)
      : group_(group), quota_(quota), pacer_(pacer) {}

  Attempt run(const std::vector<RowSet>& known, bool final) && {
    adopt(known);
    costs_.reserve(group_.options.size());
    for (const Option& option : group_.options) costs_.push_back(Group::cost(option));
    stage(quota_, [&] { estimate_pairings(); });

    // The most that the options allow, as far as is known.
    const std::vector<std::int64_t> choices = choices_of_lefts(group_);
    std::size_t most = choices.size() - std::ranges::count(choices, 0);
    attempt_.bound = group_.complete ? most : choices.size();
    const bool may_shed = group_.complete && group_.size() > kManyRows;
    walk(may_shed ? quota_ / kFirstWalk : 0, most);
    if (may_shed && count_ == most && mark_forced(choices)) return std::move(attempt_);
    const bool can_solve = group_.complete || final;
    if (!can_solve || !stage(quota_, [&] { raise_count(most); })) {
      exact_.reset();
      // More options will soon do more for an incomplete group than a long walk.
      walk(can_solve ? quota_ : quota_ / kFirstWalk, most);
    }
    if (group_.complete) attempt_.bound = most;

    // A fraction of a second assigns a thousand equal rows, which is worth it even in a first turn.
    stage(std::max(quota_, std::size_t{1} << 26), [&] { reassign(group_, matches_, pacer_); });
    if (count_ >= attempt_.bound && can_solve) {
      stage(quota_, [&] { attempt_.solved = classify(); });
    }
    if (attempt_.solved) {
      attempt_.stop = Stop::none;
    } else {
      attempt_.matches.clear();
      for (RowSet& rows : matches_) attempt_.matches.push_back({std::move(rows)});
    }
    return std::move(attempt_);
  }

 private:
  // Returns whether the task came to its end. Running out of memory leaves the other stages to try.
  template <class Task>
  bool stage(std::size_t quota, const Task& task) {
    bool ended = false;
    if (attempt_.stop == Stop::time) return false;
    const Stop stop = until_stopped([&] { ended = pacer_.within(quota, task); });
    if (stop != Stop::none) attempt_.stop = stop;
    return ended;
  }

  void adopt(std::vector<RowSet> matches) {
    count_ = group_.count_lefts(matches);
    matches_ = std::move(matches);
  }

  void walk(std::size_t quota, std::size_t goal) {
    if (attempt_.stop == Stop::time && !matches_.empty()) return;
    const Stop stop = until_stopped([&] {
      LocalSearch local(group_, costs_, matches_, pacer_);
      if (quota > 0) stage(quota, [&] { local.walk(goal); });
      adopt(local.best());
    });
    if (stop != Stop::none) attempt_.stop = stop;
  }

  // Returns false if too few are forced: shedding a tenth each time keeps the total work linear.
  bool mark_forced(const std::vector<std::int64_t>& choices) {
    const auto is_forced = [&](Index row) { return row < choices.size() && choices[row] == 1; };
    for (const RowSet& rows : matches_) {
      attempt_.matches.push_back({rows, std::ranges::any_of(rows, is_forced)});
    }
    const auto forced = std::ranges::count_if(attempt_.matches, &Match::certain);
    return 10 * forced > std::ssize(matches_);
  }

  // Adds to each option's cost that of its best rows, as though no other match wanted them.
  void estimate_pairings() {
    const auto plain = [&](const Row& row) {
      return !row.cites && row.date == group_.rows[0].date;
    };
    if (std::ranges::all_of(group_.rows, plain)) return;
    RowSet anchor, others;
    for (std::size_t k = 0; k < costs_.size(); ++k) {
      const Option& option = group_.options[k];
      const std::span<const Slot> slots = group_.slots_of(option);
      anchor.clear();
      others.clear();
      for (const Slot& slot : slots.first(option.anchors)) group_.fill(slot, {}, anchor);
      for (const Slot& slot : slots.subspan(option.anchors)) {
        pacer_.spend(16 + slot.end - slot.begin);
        costs_[k] = costs_[k] + group_.fill(slot, anchor, others);
      }
    }
  }

  BranchAndCut& exact() { return exact_ ? *exact_ : exact_.emplace(group_, costs_, pacer_); }

  // The first search only equals the count, but follows the preferences better than greed does.
  void raise_count(std::size_t& most) {
    most = exact().bound(most);
    for (std::size_t target = std::min(count_, most); target <= most && most > 0;
         target = count_ + 1) {
      BranchAndCut::Found found = exact().find(target);
      if (!found) break;
      if (group_.count_lefts(*found) >= count_) adopt(std::move(*found));
    }
    most = count_;
  }

  // Returns false if a match could not be settled for want of options.
  bool classify() {
    std::vector<Match>& matches = attempt_.matches = with_exchanges(group_, matches_, pacer_);
    std::vector<Index> owner(group_.size(), kNoIndex);
    for (Index k = 0; k < matches.size(); ++k) {
      for (const Index row : matches[k].rows) owner[row] = k;
    }
    for (Match& match : matches) {
      if (!match.alternatives.empty()) continue;
      if (group_.options.empty()) return false;
      const BranchAndCut::Found other = exact().find_without(match.rows, count_);
      if (!other && !group_.complete) return false;
      match.certain = !other;
      if (!other) continue;
      // One other answer usually breaks several matches.
      for (const RowSet& rival : *other) {
        for (const Index row : rival) {
          if (owner[row] != kNoIndex) note_rival(matches[owner[row]], rival);
        }
      }
      assert(!match.alternatives.empty());
    }
    return true;
  }

  static void note_rival(Match& match, const RowSet& rival) {
    if (rival == match.rows || match.alternatives.size() >= kMostAlternatives) return;
    assert(!match.certain);
    if (std::ranges::count(match.alternatives, rival) == 0) match.alternatives.push_back(rival);
  }

  const Group& group_;
  std::size_t quota_;
  Pacer& pacer_;
  std::vector<Cost> costs_;
  std::optional<BranchAndCut> exact_;
  std::vector<RowSet> matches_;
  std::size_t count_ = 0;  // of their left rows
  Attempt attempt_;
};

}  // namespace

Attempt solve_large(const Group& group, const std::vector<RowSet>& known, std::size_t quota,
                    bool final, Pacer& pacer) {
  return Solver(group, quota, pacer).run(known, final);
}

}  // namespace addsup::reconciliation
