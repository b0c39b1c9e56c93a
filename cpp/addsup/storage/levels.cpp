// The sweep over reachable levels, and the words for a limit that fails.
#include "addsup/storage/levels.hpp"

#include <array>
#include <cmath>
#include <cstdio>
#include <limits>
#include <string>

#include "addsup/support/errors.hpp"

namespace addsup::storage {
namespace {

// With the caller's limits on prices and efficiencies, no product or sum of the recursion can
// overflow.
constexpr double kHighestLevel = 1e100;

// What one step can add to the error of a level, relative to its size. Errors may all fall the same
// way, since the same power is added again and again.
constexpr double kRounding = 4 * std::numeric_limits<double>::epsilon();
constexpr double kSpareSteps = 16;

std::string printed(double x) {
  std::array<char, 32> text{};
  std::snprintf(text.data(), text.size(), "%.12g", x);
  return text.data();
}

[[noreturn]] void fail(std::size_t step, const char* limit, double value, const char* cause,
                       double other) {
  throw InfeasibleError("at step " + std::to_string(step) + " the " + limit + " of " +
                        printed(value) + " cannot be met: " + cause + " " + printed(other));
}

constexpr const char* kTooLow = "charging at full power raises the level only to";
constexpr const char* kTooHigh = "discharging at full power lowers the level only to";

double fall_at(const Problem& problem, std::size_t t) {
  return problem.discharge_power[t] / problem.discharge_efficiency[t] -
         std::min(problem.inflow[t], 0.0);
}

// A level that some best plan never passes, since no more could be sold or needed later; infinite
// where hoarding may pay. With it, a huge charging power costs the other numbers no digits.
double highest_useful(const Problem& problem, Pacer& pacer) {
  constexpr double kModest = 1 << 16;  // steps of discharging
  if (problem.steps == 0 ||
      (!problem.capacity.varies() &&
       problem.capacity[0] <= kModest * problem.hours[0] * fall_at(problem, 0))) {
    return kInfinity;
  }
  Range prices{kInfinity, 0};
  double kept = 1, sold = 0, drawn = 0, inflow = 0, held = problem.final.value_or(0);
  for (std::size_t t = 0; t < problem.steps; ++t, pacer.poll()) {
    prices = {std::min({prices.low, problem.price[t], problem.sell_price[t]}),
              std::max({prices.high, problem.price[t], problem.sell_price[t]})};
    kept = std::max(kept * problem.kept[t], 1 / kHighestLevel);
    sold += problem.hours[t] * fall_at(problem, t);
    (problem.inflow[t] < 0 ? drawn : inflow) += problem.hours[t] * std::abs(problem.inflow[t]);
    held = std::max(held, problem.minimum[t]);
  }
  if (!problem.final && prices.low < std::max(problem.final_value, 0.0)) return kInfinity;
  // Energy that has leaked by more than the prices differ was not worth buying.
  const double leak = prices.low > 0 ? std::min(1 / kept, prices.high / prices.low) : 1 / kept;
  const double needed =
      held + drawn > 0 && kept <= 1 / kHighestLevel ? kInfinity : (held + drawn) / kept;
  return problem.initial + inflow + needed + sold * leak;
}

}  // namespace

Levels::Levels(const Problem& problem, Budget& budget)
    : capacity_(problem.capacity),
      minimum_(problem.minimum),
      final_step_(problem.final ? problem.steps - 1 : problem.steps),
      final_(problem.final.value_or(0)) {
  const double roundings = static_cast<double>(problem.steps) + kSpareSteps;
  Range reach{problem.initial, problem.initial};
  double top = problem.initial;
  double flow = 0;
  bool recovering = problem.steps > 0 && problem.initial < minimum_[0];
  const bool same_steps = !store_varies(problem) && !capacity_.varies() && !minimum_.varies();
  Pacer pacer(budget);
  const double useful = highest_useful(problem, pacer);
  for (std::size_t t = 0; t < problem.steps; ++t) {
    pacer.poll();
    const Range before = reach;
    const double hours = problem.hours[t];
    const double inflow = problem.inflow[t];
    const double rise = problem.charge_power[t] * problem.charge_efficiency[t] + inflow;
    const double fall = fall_at(problem, t);
    reach = {problem.kept[t] * reach.low - hours * fall,
             problem.kept[t] * reach.high + hours * rise};

    const double capacity = capacity_[t];
    double minimum = minimum_[t];
    const double brim = capacity * (1 + kRounding);
    if (minimum > brim) fail(t, "minimum level", minimum, "the capacity is", capacity);
    minimum = std::min(minimum, capacity);
    recovering = recovering && reach.high < minimum;
    if (recovering) minimum = recovery_.emplace_back(std::max(reach.high, 0.0));
    top = std::max(top, std::min({reach.high, capacity, useful}));
    // Energy may also pass through without staying, spilled or wasted.
    const double passing = problem.simultaneous ? std::abs(rise) + fall : 0;
    flow = std::max(flow, hours * (std::abs(inflow) + passing));
    noise_ = kRounding * (roundings * top + kSpareSteps * flow);
    if (reach.high < minimum - noise_) fail(t, "minimum level", minimum, kTooLow, reach.high);
    if (reach.low > capacity + noise_) fail(t, "capacity", capacity, kTooHigh, reach.low);
    if (t == final_step_) {
      const char* limit = "final level";
      if (final_ > brim) fail(t, limit, final_, "the capacity is", capacity);
      final_ = std::min(final_, capacity);
      if (final_ > reach.high + noise_) fail(t, limit, final_, kTooLow, reach.high);
      if (final_ < minimum - noise_) fail(t, limit, final_, "the minimum level is", minimum);
      if (final_ < reach.low - noise_) fail(t, limit, final_, kTooHigh, reach.low);
    }
    reach = {std::max(reach.low, minimum), std::min(reach.high, capacity)};
    // Limits that never change, and that left the reach as it was, do the same up to the last step.
    if (same_steps && !recovering && reach.low == before.low && reach.high == before.high &&
        t + 2 < problem.steps) {
      t = problem.steps - 2;
    }
  }
  if (!(top <= kHighestLevel)) {
    throw LimitError("the level can pass 1e100; give a lower capacity or power");
  }
  beyond_reach_ = top > 0 ? 2 * top : 1;
}

}  // namespace addsup::storage
