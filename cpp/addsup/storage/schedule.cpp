// The order of the sweeps for one problem, and the spread of many problems over threads.
#include "addsup/storage/schedule.hpp"

#include <algorithm>
#include <atomic>
#include <cmath>
#include <limits>
#include <optional>
#include <string>

#include "addsup/storage/recursion.hpp"
#include "addsup/support/errors.hpp"
#include "addsup/support/threads.hpp"

namespace addsup::storage {
namespace {

// Market prices stay far below this many pieces, so one sweep settles them.
constexpr std::size_t kUsualPieces = 512;
constexpr std::size_t kGrowth = 8;

// A gap this small, relative to the bound, is rounding.
constexpr double kClosed = 1e-12;

// The search for one problem, which keeps the best plan so far in the caller's arrays.
class Scheduler {
 public:
  Scheduler(const Problem& problem, const Levels& levels, const Plan& plan, std::size_t bytes,
            bool reports, Budget& budget)
      : problem_(problem),
        levels_(levels),
        plan_(plan),
        bytes_(bytes),
        budget_(budget),
        share_{0, reports ? kShare : 0},
        reports_(reports) {}

  Outcome run(const Search& search) {
    std::size_t pieces = search.timed || search.eps > 0 ? kRelaxed : kUsualPieces;
    Stop stop = Stop::none;
    try {
      for (sweep(pieces); !within(search.eps); sweep(pieces)) pieces *= kGrowth;
    } catch (const Stopped& stopped) {
      stop = stopped.stop;
    }
    while (!best_) {  // even the first sweep was too large
      try {
        sweep(pieces /= kGrowth);
      } catch (const Stopped&) {
        continue;
      }
    }
    if (!best_->convex) {
      std::ranges::fill(plan_.marginal_value, std::numeric_limits<double>::quiet_NaN());
    }
    if (!best_->optimal) best_->stop = stop;
    return *best_;
  }

 private:
  static constexpr double kShare = 0.5;  // of the progress that remains, for each sweep

  [[nodiscard]] bool within(double eps) const {
    return best_ &&
           (best_->optimal || best_->bound - best_->profit <= eps * std::abs(best_->bound));
  }

  void sweep(std::size_t pieces) {
    if (pieces != kRelaxed && budget_.expired()) throw Stopped(Stop::time);
    // The first plan is needed whatever the time, so the relaxed sweep is never cut short.
    Pacer pacer(budget_, {pieces == kRelaxed ? Pacer::kUnlimited : 0, bytes_});
    Decisions decisions = decide(problem_, levels_, pieces, pacer, budget_, share_);
    if (reports_) share_ = {share_.high, share_.high + kShare * (1 - share_.high)};

    Earnings earned;
    if (!best_ || decisions.exact) {
      earned = follow(problem_, levels_, decisions, plan_, budget_);
    } else {
      earned = follow_if_better(decisions, *best_);
    }
    const double bound = std::max(earned.bound, earned.profit);
    const bool closed = bound - earned.profit <= kClosed * std::abs(bound);
    best_ = {earned.profit,    earned.bill,      bound,
             decisions.pieces, decisions.convex, decisions.exact || closed};
  }

  Earnings follow_if_better(Decisions& decisions, const Outcome& best) {
    const std::size_t steps = problem_.steps;
    std::vector<double> room(3 * steps + plan_.spill.size());
    const std::span all(room);
    const Plan trial{all.first(steps),
                     all.subspan(steps, steps),
                     all.subspan(2 * steps, steps),
                     all.subspan(3 * steps),
                     {}};
    const Earnings earned = follow(problem_, levels_, decisions, trial, budget_);
    const double bound = std::min(earned.bound, best.bound);
    if (earned.profit <= best.profit) return {best.profit, best.bill, bound};
    for (const auto part : {&Plan::charge, &Plan::discharge, &Plan::level, &Plan::spill}) {
      std::ranges::copy(trial.*part, (plan_.*part).begin());
    }
    return {earned.profit, earned.bill, bound};
  }

  const Problem& problem_;
  const Levels& levels_;
  const Plan& plan_;
  std::size_t bytes_;
  Budget& budget_;
  Range share_;
  bool reports_;
  std::optional<Outcome> best_;
};

// Checks every problem before any is solved, so that the same one is blamed on every run.
std::vector<std::optional<Levels>> check(std::span<const Problem> problems, std::size_t threads,
                                         Budget& budget) {
  std::vector<std::optional<Levels>> levels(problems.size());
  parallel_for(problems.size(), threads, budget, [&](std::size_t k, std::size_t) {
    try {
      levels[k].emplace(problems[k], budget);
    } catch (const InfeasibleError&) {
      levels[k].reset();
    }
  });
  for (std::size_t k = 0; k < problems.size(); ++k) {
    try {
      if (!levels[k]) levels[k].emplace(problems[k], budget);
    } catch (const InfeasibleError& error) {
      throw InfeasibleError("in scenario " + std::to_string(k) + ", " + error.what());
    }
  }
  return levels;
}

}  // namespace

Outcome schedule(const Problem& problem, const Plan& plan, const Search& search, Budget& budget) {
  const Levels levels(problem, budget);
  return Scheduler(problem, levels, plan, budget.memory_limit(), true, budget).run(search);
}

std::vector<Outcome> schedule(std::span<const Problem> problems, std::span<const Plan> plans,
                              const Search& search, Budget& budget) {
  const std::size_t count = problems.size();
  if (count == 1) return {schedule(problems[0], plans[0], search, budget)};
  const std::size_t threads = thread_count(search.threads, count);
  const std::vector<std::optional<Levels>> levels = check(problems, threads, budget);
  std::vector<Outcome> outcomes(count);
  const auto solve = [&](std::size_t k, std::size_t bytes) {
    if (const std::optional<Levels>& checked = levels[k]) {
      outcomes[k] = Scheduler(problems[k], *checked, plans[k], bytes, false, budget).run(search);
    }
  };
  std::atomic<std::size_t> done = 0;
  parallel_for(count, threads, budget, [&](std::size_t k, std::size_t) {
    solve(k, budget.memory_limit() / threads);
    budget.report(static_cast<double>(++done) / static_cast<double>(count));
  });
  // The threads share the memory. So that their number cannot change a result, a search that
  // outgrew its share runs again with all of it.
  for (std::size_t k = 0; k < count && threads > 1; ++k) {
    if (outcomes[k].stop == Stop::memory && !budget.expired()) solve(k, budget.memory_limit());
  }
  return outcomes;
}

}  // namespace addsup::storage
