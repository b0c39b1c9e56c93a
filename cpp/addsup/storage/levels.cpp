// The sweep over reachable levels, and the words for a limit that fails.
#include "addsup/storage/levels.hpp"

#include <cmath>
#include <limits>
#include <string>

#include "addsup/storage/infeasible.hpp"
#include "addsup/storage/site.hpp"

namespace addsup::storage {
namespace {

// With the caller's limits on prices and efficiencies, no product or sum of the recursion can
// overflow.
constexpr double kHighestLevel = 1e100;

// What one step can add to the error of a level, relative to its size. Errors may all fall the same
// way, since the same power is added again and again.
constexpr double kRounding = 4 * std::numeric_limits<double>::epsilon();
constexpr double kSpareSteps = 16;

Trade power_at(const Problem& problem, std::size_t t) {
  return {problem.charge_power[t], problem.discharge_power[t]};
}

// The rates of a store whose trade lies between these two.
Range rates_of(const Problem& problem, std::size_t t, Trade emptiest, Trade fullest) {
  const double in = problem.charge_efficiency[t];
  const double out = problem.discharge_efficiency[t];
  const double inflow = problem.inflow[t];
  return {emptiest.charge * in - emptiest.discharge / out + std::min(inflow, 0.0),
          fullest.charge * in - fullest.discharge / out + inflow};
}

[[gnu::always_inline]] inline Range own_rates(const Problem& problem, std::size_t t) {
  const Trade power = power_at(problem, t);
  const double inflow = problem.inflow[t];
  return {std::min(inflow, 0.0) - power.discharge / problem.discharge_efficiency[t],
          power.charge * problem.charge_efficiency[t] + inflow};
}

[[noreturn]] void fail_too_low(const Problem& problem, std::size_t t, const char* limit,
                               double value, double reached) {
  const Site site(problem, t);
  if (site.fullest(site.allowed(power_at(problem, t))).discharge > 0) {
    fail(t, "import limit", site.most_import,
         "the store would have to fall to " + printed(reached) + ", below its " + limit + " of",
         value);
  }
  fail(t, limit, value,
       site_limits_trade(problem) ? "charging as fast as the site allows raises the level only to"
                                  : "charging at full power raises the level only to",
       reached);
}

[[noreturn]] void fail_too_high(const Problem& problem, std::size_t t, const char* limit,
                                double value, double reached) {
  const Site site(problem, t);
  if (site.emptiest(site.allowed(power_at(problem, t))).net() > 0) {
    fail(t, "export limit", site.most_export,
         "the store would have to rise to " + printed(reached) + ", above its " + limit + " of",
         value);
  }
  fail(t, limit, value,
       site_limits_trade(problem)
           ? "discharging as fast as the site allows lowers the level only to"
           : "discharging at full power lowers the level only to",
       reached);
}

// A level that some best plan never passes, since no more could be sold or needed later; infinite
// where hoarding may pay. With it, a huge charging power costs the other numbers no digits.
double highest_useful(const Problem& problem, Pacer& pacer) {
  constexpr double kModest = 1 << 16;  // steps of discharging
  if (problem.steps == 0 || problem.start || !problem.recovers ||
      cycle_size(problem) <= -kModest * problem.hours[0] * own_rates(problem, 0).low) {
    return kInfinity;
  }
  // At a site, energy may be free, or worth more than any price.
  const bool priced = !has_site(problem) && problem.demand_charge.is(0) && !problem.max_cycles;
  Range prices{priced ? kInfinity : 0, 0};
  double kept = 1, sold = 0, drawn = 0, inflow = 0, held = problem.final.value_or(0);
  for (std::size_t t = 0; t < problem.steps; ++t, pacer.poll()) {
    prices = {std::min({prices.low, problem.price[t], problem.sell_price[t]}),
              std::max({prices.high, problem.price[t], problem.sell_price[t]})};
    kept = std::max(kept * problem.kept[t], 1 / kHighestLevel);
    sold -= problem.hours[t] * own_rates(problem, t).low;
    (problem.inflow[t] < 0 ? drawn : inflow) += problem.hours[t] * std::abs(problem.inflow[t]);
    inflow += problem.hours[t] * std::max(-problem.load[t] - problem.export_limit[t], 0.0);
    held = std::max({held, problem.minimum[t], problem.target[t]});
  }
  if (!problem.final && prices.low < std::max(problem.final_value, 0.0)) return kInfinity;
  // Energy that has leaked by more than the prices differ was not worth buying.
  const double leak = prices.low > 0 ? std::min(1 / kept, prices.high / prices.low) : 1 / kept;
  const double needed =
      held + drawn > 0 && kept <= 1 / kHighestLevel ? kInfinity : (held + drawn) / kept;
  return problem.initial + inflow + needed + sold * leak;
}

// The same for a plan that ends where it starts. Without leaks it rises as far as it falls, and
// can be moved down until it touches a minimum or a target. With them, it must make good its loss.
double highest_cyclic(const Problem& problem, Pacer& pacer) {
  double kept = 1, held = 0, rise = 0, fall = 0, forced = 0;
  for (std::size_t t = 0; t < problem.steps; ++t, pacer.poll()) {
    const Range rates = level_rates(problem, t);
    kept *= problem.kept[t];
    rise += problem.hours[t] * std::max(rates.high, 0.0);
    fall -= problem.hours[t] * std::min(rates.low, 0.0);
    forced += problem.hours[t] * std::max({rates.low, -rates.high, 0.0});
    held = std::max({held, problem.minimum[t], problem.target[t]});
  }
  // Room for the forced moves, so that this stand-in is not blamed if there is no such plan.
  return held + forced + (kept < 1 ? rise / (1 - kept) : std::min(rise, fall));
}

}  // namespace

Range level_rates(const Problem& problem, std::size_t t) {
  if (!site_limits_trade(problem)) return own_rates(problem, t);
  const Site site(problem, t);
  const Trade limit = site.allowed(power_at(problem, t));
  const double least = (site.load - site.solar) - limit.discharge;
  if (least > site.most_import + site.noise(limit.discharge)) {
    fail(t, "import limit", site.most_import, "discharging at full power lowers the import only to",
         least);
  }
  const double greatest = site.load + std::min(limit.charge, site.charge_beyond_solar);
  if (-greatest > site.most_export + site.noise(limit.charge)) {
    fail(t, "export limit", site.most_export, "charging at full power lowers the export only to",
         -greatest);
  }
  return rates_of(problem, t, site.emptiest(limit), site.fullest(limit));
}

Levels::Levels(const Problem& problem, Budget& budget)
    : capacity_(problem.capacity),
      minimum_(problem.minimum),
      maximum_(problem.maximum),
      start_(problem.start.value_or(Range{problem.initial, problem.initial})),
      final_step_(problem.final ? problem.steps - 1 : problem.steps),
      final_(problem.final.value_or(0)),
      noise_(problem.noise) {
  Pacer pacer(budget);
  const bool cyclic = problem.cyclic && problem.steps > 0;
  const double useful = cyclic ? highest_cyclic(problem, pacer) : highest_useful(problem, pacer);
  if (cyclic) {
    const std::size_t last = problem.steps - 1;
    const double high = std::min({capacity_[last], maximum_[last], useful});
    start_ = {std::min(minimum_[last], high), high};
  }
  const bool may_recover = problem.steps > 0 && problem.recovers && !cyclic;
  bool rising = may_recover && problem.initial < minimum_[0];
  bool falling = may_recover && problem.initial > maximum_[0];
  const bool limited = site_limits_trade(problem);
  const bool same_steps = !store_varies(problem) && steady() && !limited;
  const double roundings = static_cast<double>(problem.steps) + kSpareSteps;
  Range reach = start_;
  double top = reach.high;
  double flow = 0;
  for (std::size_t t = 0; t < problem.steps; ++t) {
    pacer.poll();
    const Range before = reach;
    const double hours = problem.hours[t];
    const Range rates = limited ? level_rates(problem, t) : own_rates(problem, t);
    reach = {problem.kept[t] * reach.low + hours * rates.low,
             problem.kept[t] * reach.high + hours * rates.high};

    const double capacity = capacity_[t];
    Range allowed{minimum_[t], std::min(capacity, maximum_[t])};
    if (allowed.low > allowed.high * (1 + kRounding)) {
      fail(t, "minimum level", allowed.low,
           allowed.high < capacity ? "the maximum level is" : "the capacity is", allowed.high);
    }
    allowed.low = std::min(allowed.low, allowed.high);
    rising = rising && reach.high < allowed.low;
    falling = falling && reach.low > maximum_[t];
    if (rising) allowed.low = std::max(reach.high, 0.0);
    if (falling) allowed.high = std::min(reach.low, capacity);
    if (rising || falling) recovery_.push_back(allowed);
    top = std::max(top, std::min({reach.high, allowed.high, useful}));
    // Energy may also pass through without staying: spilled, wasted, or on its way to the meter.
    double passing = std::abs(problem.inflow[t]);
    if (problem.simultaneous) passing += problem.charge_power[t] - own_rates(problem, t).low;
    if (limited) passing += std::abs(problem.load[t]) + problem.solar[t];
    flow = std::max(flow, hours * passing);
    noise_ = std::max(noise_, kRounding * (roundings * top + kSpareSteps * flow));
    if (reach.high < allowed.low - noise_) {
      fail_too_low(problem, t, "minimum level", allowed.low, reach.high);
    }
    if (reach.low > allowed.high + noise_) {
      const char* limit = allowed.high < capacity ? "maximum level" : "capacity";
      fail_too_high(problem, t, limit, allowed.high, reach.low);
    }
    if (t == final_step_) check_final(t, reach, allowed, problem);
    reach = {std::max(reach.low, allowed.low), std::min(reach.high, allowed.high)};
    // Limits that never change, and that left the reach as it was, do the same up to the last step.
    if (same_steps && !rising && !falling && reach.low == before.low && reach.high == before.high &&
        t + 2 < problem.steps) {
      t = problem.steps - 2;
    }
  }
  if (!(top <= kHighestLevel)) {
    throw LimitError("the level can pass 1e100; give a lower capacity or power");
  }
  beyond_reach_ = top > 0 ? 2 * top : 1;
  if (steady()) {
    steady_range_ = after(0);
    steady_steps_ = final_step_;
  }
}

void Levels::check_final(std::size_t t, Range reach, Range allowed, const Problem& problem) {
  const char* limit = "final level";
  if (final_ > allowed.high * (1 + kRounding)) {
    fail(t, limit, final_, allowed.high < capacity_[t] ? "the maximum level is" : "the capacity is",
         allowed.high);
  }
  final_ = std::min(final_, allowed.high);
  if (final_ > reach.high + noise_) fail_too_low(problem, t, limit, final_, reach.high);
  if (final_ < allowed.low - noise_) fail(t, limit, final_, "the minimum level is", allowed.low);
  if (final_ < reach.low - noise_) fail_too_high(problem, t, limit, final_, reach.low);
}

std::optional<Levels> Levels::if_feasible(const Problem& problem, Budget& budget) {
  try {
    return Levels(problem, budget);
  } catch (const InfeasibleError&) {
    return std::nullopt;
  }
}

Band::Band(const Levels& levels, std::size_t steps)
    : low(steps), high(steps), noise(levels.noise()) {
  for (std::size_t t = 0; t < steps; ++t) {
    const Range range = levels.after(t);
    low[t] = range.low;
    high[t] = range.high;
  }
}

Problem Band::applied_to(Problem problem) const {
  problem.minimum = Series::of(low);
  problem.maximum = Series::of(high);
  problem.final.reset();
  problem.recovers = false;
  problem.noise = noise;
  return problem;
}

}  // namespace addsup::storage
