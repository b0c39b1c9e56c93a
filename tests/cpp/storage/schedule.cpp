// The whole recursion against a search over every whole level, alone and on several threads.
#include "addsup/storage/schedule.hpp"

#include <doctest/doctest.h>

#include <algorithm>
#include <cstddef>
#include <deque>
#include <limits>
#include <random>
#include <vector>

#include "addsup/storage/draft.hpp"

namespace addsup::storage {
namespace {

constexpr double kHalf = 0.5;

// Half of each charge is lost, and powers and loads are even, so some best plan has whole levels.
struct Case {
  Case(unsigned seed, bool plain) : steps(1 + seed * 7 % 150), capacity(seed * 13 % 60) {
    std::mt19937 random(seed);
    const auto draw = [&](unsigned count) { return static_cast<double>(random() % count); };
    for (std::size_t t = 0; t < steps; ++t) {
      price.push_back(draw(40) - (plain ? 0 : 15));
      sell_price.push_back(price.back() + (plain ? 0 : draw(30) - 10));
      power.push_back(plain ? 2 : 2 * draw(3));
      load.push_back(plain ? 0 : 2 * draw(5) - 4);
    }
    problem.steps = steps;
    problem.price = {price.data(), 1};
    problem.sell_price = {sell_price.data(), 1};
    problem.charge_power = problem.discharge_power = {power.data(), plain ? 0U : 1U};
    problem.load = {load.data(), plain ? 0U : 1U};
    problem.capacity = {&capacity};
    problem.charge_efficiency = {&kHalf};
  }
  Case(const Case&) = delete;

  [[nodiscard]] double bill(std::size_t t, double flow) const {
    return flow * (flow > 0 ? price[t] : sell_price[t]);
  }

  [[nodiscard]] double best_profit() const {
    const int top = static_cast<int>(capacity);
    std::vector<double> future(top + 1);
    for (std::size_t t = steps; t-- > 0;) {
      std::vector<double> best(top + 1, -std::numeric_limits<double>::infinity());
      const int most = static_cast<int>(power[t]);
      for (int from = 0; from <= top; ++from) {
        for (int to = std::max(from - most, 0); to <= std::min(from + most / 2, top); ++to) {
          const double drawn = to > from ? 2 * (to - from) : to - from;
          best[from] =
              std::max(best[from], future[to] + bill(t, load[t]) - bill(t, load[t] + drawn));
        }
      }
      future = best;
    }
    return future[0];
  }

  Plan plan() { return {charge, discharge, level, grid, marginal_value, {}, {}}; }

  std::size_t steps;
  double capacity;
  std::vector<double> price, sell_price, power, load;
  std::vector<double> charge = std::vector<double>(steps), discharge = charge, level = charge,
                      grid = charge, marginal_value = charge;
  Problem problem;
};

TEST_CASE("profit and bound equal the best over every level") {
  for (unsigned seed = 0; seed < 300; ++seed) {
    CAPTURE(seed);
    Case test(seed, seed % 3 == 0);
    Budget budget;
    const Outcome outcome = schedule(test.problem, test.plan(), {}, budget);
    const auto best = doctest::Approx(test.best_profit()).epsilon(1e-11);
    CHECK(outcome.optimal);
    CHECK(outcome.profit == best);
    CHECK(outcome.bound == best);
  }
}

TEST_CASE("a search short of memory brackets the best") {
  int stopped = 0;
  for (unsigned seed = 0; seed < 100; ++seed) {
    CAPTURE(seed);
    Case test(seed, false);
    Budget budget(Budget::kNoTimeLimit, std::size_t{200} * seed);
    const Outcome outcome = schedule(test.problem, test.plan(), {0, true, 1}, budget);
    const double best = test.best_profit();
    CHECK(outcome.profit <= best + 1e-8);
    CHECK(outcome.bound >= best - 1e-8);
    CHECK(outcome.optimal == (outcome.stop == Stop::none));
    stopped += outcome.optimal ? 0 : 1;
  }
  CHECK(stopped > 10);
}

TEST_CASE("a demand charge costs no more than the best whole import limit") {
  for (unsigned seed = 0; seed < 60; ++seed) {
    CAPTURE(seed);
    Case test(seed, false);
    const double rate = 1 + seed % 7 * 9;
    Budget budget;
    double least = kInfinity;
    for (const double limit : {0, 1, 2, 3, 4, 5, 6, 7, 8}) {
      Problem limited = test.problem;
      limited.import_limit = {&limit};
      if (!Levels::if_feasible(limited, budget)) continue;
      least = std::min(least, schedule(limited, test.plan(), {}, budget).bill + rate * limit);
    }
    test.problem.demand_charge = {&rate};
    const Outcome outcome = schedule(test.problem, test.plan(), {}, budget);
    double bill = rate * std::max(std::ranges::max(test.grid), 0.0);
    for (std::size_t t = 0; t < test.steps; ++t) bill += test.bill(t, test.grid[t]);
    CHECK(outcome.optimal);
    CHECK(outcome.bill == doctest::Approx(bill));
    CHECK(outcome.bill <= least + 1e-7);
  }
}

TEST_CASE("every option at once keeps its constraints and closes its bound") {
  for (unsigned seed = 1; seed < 40; ++seed) {
    CAPTURE(seed);
    Case test(seed, false);
    Problem& problem = test.problem;
    problem.steps = std::min<std::size_t>(test.steps, 10);
    std::vector<double> curtailed(test.steps);
    const std::vector<double> period{0, 0, 0, 1, 1, 1, 1, 2, 2, 2};
    const double three = 3;
    problem.solar = problem.target = problem.shortfall_cost = problem.demand_charge = {&three};
    problem.demand_period = Series::of(period);
    problem.max_cycles = 0.05;
    problem.cyclic = true;
    problem.early = seed % 2 == 0;
    problem.simultaneous = seed % 3 == 0;
    Plan plan = test.plan();
    plan.curtailed = curtailed;
    Budget budget;
    const Outcome outcome = schedule(problem, slice(plan, 0, problem.steps), {}, budget);
    CHECK(outcome.optimal);
    CHECK(outcome.bound == doctest::Approx(outcome.profit).epsilon(1e-9));
    CHECK(outcome.cycles <= 0.05 + 1e-12);
    CHECK(outcome.initial == test.level[problem.steps - 1]);
  }
}

TEST_CASE("a backtest on the true prices with a whole horizon earns the best") {
  for (unsigned seed = 0; seed < 30; ++seed) {
    Case test(seed, false);
    test.problem.forecast = test.problem.price;
    test.problem.sell_forecast = test.problem.sell_price;
    test.problem.horizon = 150;
    test.problem.every = 17;
    test.problem.early = true;
    Budget budget;
    CHECK(schedule(test.problem, test.plan(), {}, budget).profit ==
          doctest::Approx(test.best_profit()).epsilon(1e-11));
  }
}

TEST_CASE("threads solve each scenario as a single call does") {
  std::deque<Case> tests;
  std::vector<Problem> problems;
  std::vector<Plan> plans;
  for (unsigned seed = 0; seed < 40; ++seed) {
    problems.push_back(tests.emplace_back(seed, seed % 2 == 0).problem);
    plans.push_back(tests.back().plan());
  }
  Budget budget;
  const std::vector<Outcome> outcomes = schedule(problems, plans, {0, false, 4}, budget);
  for (std::size_t k = 0; k < tests.size(); ++k) {
    const std::vector<double> level = tests[k].level;
    CHECK(outcomes[k].profit == schedule(problems[k], plans[k], {}, budget).profit);
    CHECK(level == tests[k].level);
  }
}

}  // namespace
}  // namespace addsup::storage
