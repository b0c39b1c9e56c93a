// The viable levels, and the loop over the windows.
#include "addsup/storage/backtest.hpp"

#include <algorithm>
#include <cassert>
#include <cmath>
#include <cstddef>

#include "addsup/storage/draft.hpp"

namespace addsup::storage {
namespace {

Band viable_levels(const Problem& problem, const Levels& levels, Pacer& pacer) {
  Band band(levels, problem.steps);
  for (std::size_t t = problem.steps - 1; t > 0; --t, pacer.poll()) {
    const Range rates = level_rates(problem, t);
    const auto origin = [&](double level, double rate) {
      const double left = level - problem.hours[t] * rate;
      // Dividing by a small share would magnify rounding into a limit.
      const double before = std::abs(left) <= band.noise ? 0 : left / problem.kept[t];
      return std::clamp(before, band.low[t - 1], band.high[t - 1]);
    };
    const double low = origin(band.low[t], rates.high);
    band.high[t - 1] = std::max(origin(band.high[t], rates.low), low);
    band.low[t - 1] = low;
  }
  return band;
}

}  // namespace

Stop backtest(const Problem& problem, const Levels& levels, const Plan& plan, const Terms& terms) {
  assert(0 < problem.every && problem.every <= problem.horizon);
  Pacer pacer(terms.budget);
  const Band band = viable_levels(problem, levels, pacer);
  Problem foreseen = band.applied_to(problem);
  foreseen.price = problem.forecast;
  foreseen.sell_price = problem.sell_forecast;
  const Terms each{terms.budget, terms.bytes, terms.tolerance};
  const Draft draft(slice(foreseen, 0, std::min(problem.horizon, problem.steps)));
  Stop stop = Stop::none;
  for (std::size_t first = 0; first < problem.steps;) {
    const std::size_t left = problem.steps - first;
    const Problem window = slice(foreseen, first, std::min(problem.horizon, left));
    const Plan planned = slice(draft.plan, 0, window.steps);
    stop = std::max(stop,
                    sweep_until_proved(window, Levels(window, terms.budget), planned, each).stop);
    const std::size_t acted = std::min(problem.every, left);
    copy_plan(slice(planned, 0, acted), slice(plan, first, acted));
    foreseen.initial = planned.level[acted - 1];
    first += acted;
    pacer.poll(16 * window.steps);
    if (terms.reports) {
      terms.budget.report(static_cast<double>(first) / static_cast<double>(problem.steps));
    }
  }
  return stop;
}

}  // namespace addsup::storage
