// The choice of a method for one problem, and the spread of many problems over threads.
#include "addsup/storage/schedule.hpp"

#include <algorithm>
#include <atomic>
#include <limits>
#include <optional>
#include <string>

#include "addsup/storage/accounts.hpp"
#include "addsup/storage/backtest.hpp"
#include "addsup/storage/coupled/multipliers.hpp"
#include "addsup/support/errors.hpp"
#include "addsup/support/threads.hpp"

namespace addsup::storage {
namespace {

constexpr double kNan = std::numeric_limits<double>::quiet_NaN();

// A backtest that misses the bound by no more than this share of it has met it, up to rounding.
constexpr double kMet = 1e-10;

Outcome solve(const Problem& given, const Levels& levels, const Plan& plan, const Terms& terms) {
  const bool coupled = !given.demand_charge.is(0) || given.max_cycles || given.cyclic;
  if (given.steps == 0 || (!coupled && given.solar.is(0) && given.horizon == 0)) {
    return sweep_until_proved(given, levels, plan, terms);
  }
  Pacer pacer(terms.budget);
  const Periods periods(given, pacer);
  const Baseline baseline(given, periods, pacer);
  Problem problem = given;
  problem.credit = baseline.total;
  Terms foresight = terms;
  foresight.reports = terms.reports && problem.horizon == 0;
  Outcome outcome = coupled ? search_multipliers(problem, levels, periods, plan, foresight)
                            : sweep_until_proved(problem, levels, plan, foresight);
  // Added up step by step beside the baseline, the profit keeps more of its digits.
  const auto add_up = [&] {
    const double initial = outcome.initial;
    static_cast<Totals&>(outcome) = account(problem, periods, baseline, plan, {}, pacer);
    outcome.initial = initial;
  };
  const double gap = outcome.bound - outcome.profit;
  add_up();
  outcome.bound = outcome.profit + gap;
  if (problem.horizon == 0) return outcome;

  const double perfect = outcome.profit;
  outcome.stop = std::max(outcome.stop, backtest(given, levels, plan, terms));
  add_up();
  outcome.bound = std::max(outcome.bound, outcome.profit);
  outcome.captured = perfect > 0 ? outcome.profit / std::max(perfect, outcome.profit) : kNan;
  outcome.optimal = outcome.bound - outcome.profit <= kMet * std::abs(outcome.bound);
  outcome.convex = false;
  std::ranges::fill(plan.marginal_value, kNan);
  return outcome;
}

// Runs work(k) for each problem. Whichever thread fails first, the first problem is blamed.
template <class Work>
void for_each_scenario(std::size_t count, std::size_t threads, Budget& budget, const Work& work) {
  std::vector<std::string> failures(count);
  parallel_for(count, threads, budget, [&](std::size_t k, std::size_t) {
    try {
      work(k);
    } catch (const InfeasibleError& error) {
      failures[k] = error.what();
    }
  });
  for (std::size_t k = 0; k < count; ++k) {
    if (failures[k].empty()) continue;
    throw InfeasibleError("in scenario " + std::to_string(k) + ", " + failures[k]);
  }
}

}  // namespace

Outcome schedule(const Problem& problem, const Plan& plan, const Search& search, Budget& budget) {
  return solve(problem, Levels(problem, budget), plan,
               {budget, budget.memory_limit(), {search.eps}, search.timed, true});
}

std::vector<Outcome> schedule(std::span<const Problem> problems, std::span<const Plan> plans,
                              const Search& search, Budget& budget) {
  const std::size_t count = problems.size();
  if (count == 1) return {schedule(problems[0], plans[0], search, budget)};
  const std::size_t threads = thread_count(search.threads, count);
  // Every problem is checked before any long search starts.
  std::vector<std::optional<Levels>> levels(count);
  for_each_scenario(count, threads, budget,
                    [&](std::size_t k) { levels[k].emplace(problems[k], budget); });
  std::vector<Outcome> outcomes(count);
  const auto solve_within = [&](std::size_t k, std::size_t bytes) {
    if (const std::optional<Levels>& checked = levels[k]) {
      outcomes[k] =
          solve(problems[k], *checked, plans[k], {budget, bytes, {search.eps}, search.timed});
    }
  };
  std::atomic<std::size_t> done = 0;
  for_each_scenario(count, threads, budget, [&](std::size_t k) {
    solve_within(k, budget.memory_limit() / threads);
    budget.report(static_cast<double>(++done) / static_cast<double>(count));
  });
  // The threads share the memory. So that their number cannot change a result, a search that
  // outgrew its share runs again with all of it.
  for (std::size_t k = 0; k < count && threads > 1; ++k) {
    if (outcomes[k].stop == Stop::memory && !budget.expired()) {
      solve_within(k, budget.memory_limit());
    }
  }
  return outcomes;
}

}  // namespace addsup::storage
