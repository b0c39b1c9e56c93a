// Periods, the site with no store, and the sums over a plan.
#include "addsup/storage/accounts.hpp"

#include <algorithm>
#include <map>
#include <utility>

#include "addsup/storage/site.hpp"
#include "addsup/storage/step.hpp"

namespace addsup::storage {
namespace {

// Pricing a given trade needs none of the site's limits, and a Step is faster without them.
Problem prices_of(Problem problem) {
  problem.solar = {};
  problem.import_limit = problem.export_limit = {&kInfinity};
  problem.grid_charging = problem.grid_discharging = {&Series::kOne};
  problem.bans = nullptr;
  return problem;
}

double solar_used(const Problem& problem, const Plan& plan, std::size_t t) {
  return problem.solar[t] - (plan.curtailed.empty() ? 0 : plan.curtailed[t]);
}

// Calls charge(t, amount) for each period, at the first step with its highest import.
template <class Charge>
void charge_peaks(const Periods& periods, std::span<const double> grid, const Charge& charge) {
  std::vector<double> peaks = periods.peaks(grid);
  for (std::size_t t = 0; t < periods.of_step.size(); ++t) {
    const std::size_t k = periods.of_step[t];
    if (k == Periods::kNone || grid[t] != peaks[k]) continue;
    charge(t, periods.rate[k] * std::exchange(peaks[k], -kInfinity));
  }
}

Supply idle_supply(const Problem& problem, std::size_t t, double peak) {
  Site site(problem, t);
  site.most_import = std::min(site.most_import, peak);
  for (Tier& tier : site.tiers) tier.floor = std::min(tier.floor, peak);
  return site.supply({0, 0});
}

// The best peak of each period with no store. It is above the least only where a negative price
// pays for curtailing solar to import instead. Each such step saves at a constant rate as the peak
// rises through some range, so a scan over the ends of those ranges finds the best.
std::vector<double> idle_peaks(const Problem& problem, const Periods& periods, Pacer& pacer) {
  std::vector<double> least(periods.of_step.size());
  for (std::size_t t = 0; t < least.size(); ++t) least[t] = problem.load[t] - problem.solar[t];
  std::vector<double> peaks = periods.peaks(least);
  std::vector<std::vector<std::pair<double, double>>> bends(periods.size());
  const Problem prices = prices_of(problem);
  Step step(prices);
  for (std::size_t t = 0; t < least.size(); ++t, pacer.poll()) {
    const std::size_t k = periods.of_step[t];
    if (k == Periods::kNone || problem.solar[t] == 0 || problem.price[t] >= 0) continue;
    const Supply freely = idle_supply(problem, t, kInfinity);
    if (freely.grid <= peaks[k]) continue;
    step.read(t);
    const Site site(problem, t);
    const double saving = step.extra_bill({0, 0}, idle_supply(problem, t, peaks[k]).solar) -
                          step.extra_bill({0, 0}, freely.solar);
    const double slope = step.hours() * (site.buy() - site.solar_price());
    if (saving <= 0 || slope >= 0) continue;
    bends[k].emplace_back(std::max(freely.grid + saving / slope, peaks[k]), slope);
    bends[k].emplace_back(freely.grid, -slope);
  }
  for (std::size_t k = 0; k < periods.size(); ++k) {
    std::ranges::sort(bends[k]);
    double peak = peaks[k], slope = periods.rate[k], cost = 0, lowest = 0;
    for (const auto& [at, turn] : bends[k]) {
      cost += slope * (at - std::exchange(peak, at));
      slope += turn;
      if (cost >= lowest) continue;
      lowest = cost;
      peaks[k] = at;
    }
  }
  return peaks;
}

}  // namespace

Periods::Periods(const Problem& problem, Pacer& pacer) : edges{0} {
  if (!problem.demand_charge.is(0)) of_step.assign(problem.steps, kNone);
  std::map<std::pair<double, double>, std::size_t> numbers;
  std::vector<std::size_t> last;
  auto known = numbers.end();
  for (std::size_t t = 0; t < of_step.size(); ++t, pacer.poll()) {
    const std::pair key{problem.demand_period[t], problem.demand_charge[t]};
    if (key.second == 0) continue;
    if (known == numbers.end() || known->first != key) known = numbers.emplace(key, size()).first;
    if (known->second == size()) {
      rate.push_back(key.second);
      last.push_back(t);
    }
    last[of_step[t] = known->second] = t;
  }
  std::size_t open_until = 0;
  for (std::size_t t = 0; t < of_step.size(); ++t) {
    if (of_step[t] == kNone) continue;
    if (of_step[t] > 0 && t > open_until) edges.push_back(t);
    open_until = std::max(open_until, last[of_step[t]]);
  }
  edges.push_back(problem.steps);
}

std::vector<double> Periods::peaks(std::span<const double> grid) const {
  std::vector<double> highest(size());
  for (std::size_t t = 0; t < of_step.size(); ++t) {
    if (of_step[t] != kNone && grid[t] > highest[of_step[t]]) highest[of_step[t]] = grid[t];
  }
  return highest;
}

std::vector<double> Periods::by_step(std::span<const double> values) const {
  std::vector<double> spread(of_step.size());
  for (std::size_t t = 0; t < of_step.size(); ++t) {
    if (of_step[t] != kNone) spread[t] = values[of_step[t]];
  }
  return spread;
}

Baseline::Baseline(const Problem& problem, const Periods& periods, Pacer& pacer)
    : extra_bill(problem.steps) {
  const std::vector<double> peaks = idle_peaks(problem, periods, pacer);
  std::vector<double> grid(periods.of_step.size());
  const Problem prices = prices_of(problem);
  Step step(prices);
  for (std::size_t t = 0; t < problem.steps; ++t, pacer.poll()) {
    const std::size_t k = grid.empty() ? Periods::kNone : periods.of_step[t];
    Supply supply{problem.load[t], 0};
    if (problem.solar[t] > 0) {
      supply = idle_supply(problem, t, k == Periods::kNone ? kInfinity : peaks[k]);
      step.read(t);
      extra_bill[t] = step.extra_bill({0, 0}, supply.solar);
    }
    if (!grid.empty()) grid[t] = supply.grid;
  }
  charge_peaks(periods, grid, [&](std::size_t t, double amount) { extra_bill[t] += amount; });
  for (const double bill : extra_bill) total += bill;
}

double earned(const Problem& problem, const Periods& periods, const Plan& plan, double initial,
              Pacer& pacer) {
  const Problem prices = prices_of(problem);
  Step step(prices);
  double cost = problem.start_price * initial - problem.final_value * plan.level.back();
  for (std::size_t t = 0; t < problem.steps; ++t, pacer.poll()) {
    step.read(t);
    const Trade trade{plan.charge[t], plan.discharge[t]};
    cost += step.extra_bill(trade, solar_used(problem, plan, t)) + step.running_cost(trade) +
            shortfall_at(problem, t, plan.level[t]);
  }
  const std::vector<double> peaks = periods.peaks(plan.grid);
  for (std::size_t k = 0; k < peaks.size(); ++k) cost += periods.rate[k] * peaks[k];
  return problem.credit - cost;
}

Totals account(const Problem& problem, const Periods& periods, const Baseline& baseline,
               const Plan& plan, const Ledger& ledger, Pacer& pacer) {
  std::vector<double> demand(periods.of_step.size());
  charge_peaks(periods, plan.grid, [&](std::size_t t, double amount) { demand[t] = amount; });
  const double size = cycle_size(problem);
  Totals totals;
  const Problem prices = prices_of(problem);
  Step step(prices);
  for (std::size_t t = 0; t < problem.steps; ++t, pacer.poll()) {
    step.read(t);
    const Trade trade{plan.charge[t], plan.discharge[t]};
    const double extra =
        step.extra_bill(trade, solar_used(problem, plan, t)) + (demand.empty() ? 0 : demand[t]);
    double profit = (baseline.extra_bill[t] - extra) - step.running_cost(trade) -
                    shortfall_at(problem, t, plan.level[t]);
    if (t + 1 == problem.steps) profit += problem.final_value * plan.level[t];
    const auto enter = [t](double amount, double& total, std::span<double> column) {
      total += amount;
      if (!column.empty()) column[t] = amount;
    };
    enter(profit, totals.profit, ledger.profit);
    enter(step.load_bill() + extra, totals.bill, ledger.bill);
    enter(step.load_bill() + baseline.extra_bill[t], totals.base_bill, ledger.base_bill);
    enter(cycles_of(step.drawn(trade), size), totals.cycles, ledger.cycles);
  }
  return totals;
}

}  // namespace addsup::storage
