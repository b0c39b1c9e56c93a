// The columns of the search for multipliers, and the plan that a weighted mean of them makes.
#pragma once

#include <algorithm>
#include <cstddef>
#include <span>
#include <vector>

#include "addsup/storage/accounts.hpp"
#include "addsup/storage/draft.hpp"
#include "addsup/storage/step.hpp"

namespace addsup::storage {

// A plan that keeps every limit but, perhaps, the two constraints. Its profit is its true one.
struct Column {
  Draft draft;
  double spare;  // the energy that it could still draw
  double drift;  // its last level less its first
  double weight = 0;
};

// The levels are the weighted mean. Where that would charge and discharge at once, the two are
// netted; then each step takes its cheapest supply under the mean peaks. Neither draws more from
// the store, and neither costs more at a convex step. The columns all have positive weights.
inline void blend(Problem problem, const Periods& periods, std::span<const Column* const> columns,
                  Draft& out, Pacer& pacer) {
  // Exact where the columns agree, so that a limit which they all reach is not passed.
  const auto mean = [&](const auto& read) {
    double sum = 0;
    Range range{kInfinity, -kInfinity};
    for (const Column* column : columns) {
      const double value = read(column->draft);
      sum += column->weight * value;
      range = {std::min(range.low, value), std::max(range.high, value)};
    }
    return std::clamp(sum, range.low, range.high);
  };
  std::vector<double> peaks(periods.size());
  for (const Column* column : columns) {
    const std::vector<double> own = periods.peaks(column->draft.plan.grid);
    for (std::size_t k = 0; k < peaks.size(); ++k) peaks[k] += column->weight * own[k];
  }
  const std::vector<double> thresholds = periods.by_step(peaks);
  const std::vector<double> rates = periods.by_step(periods.rate);
  if (!peaks.empty()) problem.surcharges[1] = {Series::of(thresholds), Series::of(rates)};

  const Plan& plan = out.plan;
  Step step(problem);
  for (std::size_t t = 0; t < problem.steps; ++t, pacer.poll(4)) {
    for (const auto part : {&Plan::charge, &Plan::discharge, &Plan::level, &Plan::spill}) {
      if ((plan.*part).empty()) continue;
      (plan.*part)[t] = mean([&](const Draft& draft) { return (draft.plan.*part)[t]; });
    }
    step.read(t);
    Trade trade{plan.charge[t], plan.discharge[t]};
    if (!problem.simultaneous) trade = step.netted(trade);
    step.write(trade, step.supply(trade), plan, t);
  }
  out.initial = mean([](const Draft& draft) { return draft.initial; });
}

}  // namespace addsup::storage
