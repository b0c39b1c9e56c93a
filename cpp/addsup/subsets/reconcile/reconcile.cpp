// The turns that groups take, and the way back to the caller's rows.
#include "addsup/subsets/reconcile/reconcile.hpp"

#include <algorithm>
#include <cassert>
#include <deque>
#include <tuple>
#include <utility>

#include "addsup/subsets/reconcile/large_group.hpp"
#include "addsup/subsets/reconcile/local_search.hpp"
#include "addsup/subsets/reconcile/misses.hpp"
#include "addsup/subsets/reconcile/options.hpp"
#include "addsup/subsets/reconcile/small_group.hpp"

namespace addsup::reconciliation {
namespace {

// Effort is in steps a row. The first lists every four of thirty amounts. A turn starts afresh with
// four times the effort, so the turns that were lost add only a third.
constexpr std::size_t kFirstEffort = 1 << 12, kGrowth = 4;
// From here on an incomplete group may be called solved: it has had every three of 400 amounts.
constexpr std::size_t kFairEffort = 1 << 16;
// With no time limit, a group's last turn is the first with this much work: a few seconds.
constexpr std::size_t kLastTurn = 1 << 27, kMostWork = std::size_t{1} << 56;
// Work that no time limit cuts short, a few hundredths of a second.
constexpr std::size_t kGrace = 1 << 22;

struct Task {
  std::vector<Row> rows;
  std::vector<RowSet> known;  // the best matches so far
  std::size_t bound, effort;
};

class Scheduler {
 public:
  Scheduler(const Problem& problem, Budget& budget)
      : problem_(problem), budget_(budget), pacer_(budget, {kGrace, budget.memory_limit()}) {}

  Reconciliation run() && {
    Task whole{sorted_rows(problem_, pacer_), {}, problem_.lefts, kFirstEffort};
    result_.matches.reserve(problem_.lefts);
    attempt_turn(whole);
    for (; !tasks_.empty(); tasks_.pop_front()) attempt_turn(tasks_.front());
    add_misses(whole.rows);
    return std::move(result_);
  }

 private:
  void attempt_turn(Task& task) {
    const bool late = result_.stop == Stop::time;
    const Stop stop = late ? Stop::time : until_stopped([&] { take_turn(task); });
    if (stop != Stop::none) give_up(task, stop);
  }

  void take_turn(const Task& task) {
    std::vector<std::pair<Group, std::vector<RowSet>>> large;
    const auto visit = [&](Group& group, std::vector<RowSet>& known) {
      if (!solve_small(group)) large.emplace_back(std::move(group), std::move(known));
    };
    for_each_group(problem_, task.rows, task.known, task.effort, budget_, pacer_, visit);
    std::ranges::stable_sort(large, {}, [](const auto& entry) { return entry.first.size(); });
    for (auto& [group, known] : large) solve(group, known, task.effort);
  }

  void solve(const Group& group, const std::vector<RowSet>& known, std::size_t effort) {
    const std::size_t work = effort * group.size();
    const bool last = problem_.give_up && work >= kLastTurn;
    const bool fair = effort >= kFairEffort && !SmallGroups::may_suit(group);
    Attempt attempt = solve_large(group, known, work, last || fair, pacer_);
    if (attempt.solved) {
      result_.bound += attempt.bound;
      for (Match& match : attempt.matches) keep(group.rows, std::move(match));
      return;
    }
    Task next = remainder(group, attempt);
    if (!group.complete && attempt.stop != Stop::time) {
      const Stop stop = until_stopped([&] { top_up(next, effort / kGrowth, work); });
      if (stop == Stop::time) attempt.stop = stop;
    }
    // A group that has shed rows may fall apart, which is worth a turn at the same effort.
    const bool shrunk = next.rows.size() < group.size();
    next.effort = shrunk ? effort : std::min(kGrowth * work, kMostWork) / group.size();
    if ((last && !shrunk) || attempt.stop != Stop::none) {
      give_up(next, attempt.stop);
    } else {
      tasks_.push_back(std::move(next));
    }
  }

  // Keeps the certain matches of an attempt, and returns the rest of its group.
  Task remainder(const Group& group, Attempt& attempt) {
    Task rest{{}, {}, attempt.bound, 0};
    std::vector<Index> place(group.size());
    for (Match& match : attempt.matches) {
      if (!match.certain) {
        rest.known.push_back(std::move(match.rows));
        continue;
      }
      for (const Index row : match.rows) place[row] = kNoIndex;
      rest.bound -= group.count_lefts(match.rows);
      keep(group.rows, std::move(match));
    }
    result_.bound += attempt.bound - rest.bound;
    for (Index row = 0; row < group.size(); ++row) {
      if (place[row] == kNoIndex) continue;
      place[row] = static_cast<Index>(rest.rows.size());
      rest.rows.push_back(group.rows[row]);
    }
    for (RowSet& rows : rest.known) {
      for (Index& row : rows) row = place[row];
    }
    return rest;
  }

  // The options of an incomplete group crowd on the amounts that the search tries first. So the
  // rows that they leave are searched again, for as long as that adds matches and `work` lasts.
  void top_up(Task& task, std::size_t effort, std::size_t work) {
    place_.resize(problem_.amounts.size());
    const auto add_greedily = [&](Group& group, std::vector<RowSet>& none) {
      std::vector<Cost> costs;
      costs.reserve(group.options.size());
      for (const Option& option : group.options) costs.push_back(Group::cost(option));
      for (RowSet& rows : LocalSearch(group, costs, none, pacer_).best()) {
        for (Index& row : rows) row = place_[group.rows[row].origin];
        task.known.push_back(std::move(rows));
      }
    };
    const std::size_t end = pacer_.work() + work;
    for (std::size_t before = 0; before < task.known.size() && pacer_.work() < end;) {
      before = task.known.size();
      std::vector<bool> matched(task.rows.size());
      for (const RowSet& rows : task.known) {
        for (const Index row : rows) matched[row] = true;
      }
      std::vector<Row> open;
      for (Index row = 0; row < task.rows.size(); ++row) {
        place_[task.rows[row].origin] = row;
        if (!matched[row]) open.push_back(task.rows[row]);
      }
      for_each_group(problem_, open, {}, effort, budget_, pacer_, add_greedily);
    }
  }

  bool solve_small(const Group& group) {
    if (!group.complete) return false;
    bool solved = false;
    found_.clear();
    // solve_large() meets the same limit, and still gives an answer.
    std::ignore = until_stopped([&] { solved = small_.solve(group, found_, pacer_); });
    for (Match& match : found_) {
      result_.bound += group.count_lefts(match.rows);
      keep(group.rows, std::move(match));
    }
    return solved;
  }

  void give_up(Task& task, Stop stop) {
    if (stop != Stop::none && result_.stop != Stop::time) result_.stop = stop;
    result_.bound += task.bound;
    result_.optimal = false;
    for (RowSet& rows : task.known) keep(task.rows, {std::move(rows)});
  }

  static void to_origins(const std::vector<Row>& rows, RowSet& set) {
    for (Index& row : set) row = rows[row].origin;
    std::ranges::sort(set);
  }

  void keep(const std::vector<Row>& rows, Match match) {
    assert(!match.certain || match.alternatives.empty());
    to_origins(rows, match.rows);
    for (RowSet& alternative : match.alternatives) to_origins(rows, alternative);
    // Handing a match over takes longer than finding it.
    budget_.set_aside(2e-6 * static_cast<double>(1 + match.alternatives.size()));
    done_ += match.rows.size();
    budget_.report(static_cast<double>(done_) / static_cast<double>(problem_.amounts.size()));
    result_.matches.push_back(std::move(match));
  }

  void add_misses(const std::vector<Row>& rows) {
    std::vector<bool> matched(rows.size());
    for (const Match& match : result_.matches) {
      for (const Index row : match.rows) {
        assert(!matched[row]);
        matched[row] = true;
      }
    }
    Group open(problem_);
    for (const Row& row : rows) {
      if (!matched[row.origin]) open.rows.push_back(row);
    }
    std::vector<RowSet> misses = nearest_misses(open, budget_);
    result_.misses.resize(rows.size());
    for (Index row = 0; row < open.size(); ++row) {
      to_origins(open.rows, misses[row]);
      result_.misses[open.rows[row].origin] = std::move(misses[row]);
    }
  }

  const Problem& problem_;
  Budget& budget_;
  Pacer pacer_;
  std::deque<Task> tasks_;
  SmallGroups small_;
  std::vector<Match> found_;
  std::vector<Index> place_;  // of each row of the problem, in the task that top_up() has
  std::size_t done_ = 0;      // matched rows
  Reconciliation result_;
};

}  // namespace

Reconciliation reconcile(const Problem& problem, Budget& budget) {
  assert(problem.keys.size() == problem.amounts.size());
  assert(problem.dates.size() == problem.amounts.size());
  assert(problem.cited.size() == problem.amounts.size() + 1);
  assert(problem.max_left > 0 && problem.max_right > 0 && problem.tolerance >= 0);
  return Scheduler(problem, budget).run();
}

}  // namespace addsup::reconciliation
