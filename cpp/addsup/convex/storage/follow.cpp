// The forward sweep: from decisions to powers, levels and money.
// Powers and levels within rounding of a limit are put on it, so that idle is exactly 0 and full is
// exactly the capacity.
#include <algorithm>
#include <cmath>
#include <limits>
#include <span>

#include "addsup/convex/storage/marginals.hpp"
#include "addsup/convex/storage/recursion.hpp"
#include "addsup/convex/storage/step.hpp"

namespace addsup::storage {
namespace {

constexpr double kStepNoise = 8 * std::numeric_limits<double>::epsilon();

// A trade, and the values of stored energy at which no other is better if the step is convex.
struct Dispatch {
  Trade trade;
  Range best;
};

double between(double from, double to, double share) { return from + (to - from) * share; }

Dispatch dispatch(const Step& step, double forgone, double noise) {
  Dispatch at{step.start(), {-kInfinity, kInfinity}};
  for (const Leg& leg : step.legs()) {
    at.best.low = -leg.slope;
    const double near = std::min(noise, leg.length / 2);
    if (forgone <= near) return at;
    if (forgone < leg.length - near) {
      const double share = forgone / leg.length;
      return {{between(at.trade.charge, leg.end.charge, share),
               between(at.trade.discharge, leg.end.discharge, share)},
              {-leg.slope, -leg.slope}};
    }
    forgone -= leg.length;
    at = {leg.end, {-kInfinity, -leg.slope}};
  }
  return at;
}

// How much the trade forgoes, where the level would be `level` if it forwent nothing.
double choose(const Step& step, double level, Decisions& decisions) {
  const auto leg_by_leg = [&](std::span<const Leg> legs) {
    double forgone = 0;
    for (const Leg& leg : legs) forgone += decisions.policy.pop(level - forgone, leg.length);
    return forgone;
  };
  if (decisions.convex || step.convex()) return leg_by_leg(step.legs());
  if (!decisions.relaxed) return decisions.policy.pop(level, kInfinity);
  Step hull = step;
  hull.relax();
  return leg_by_leg(hull.legs());
}

// The share of the inflow to spill. Narrows `best` to the values at which that is right.
double spilled_share(double spilled, double inflow, double noise, Range& best) {
  const double near = std::min(noise, inflow / 2);
  const bool none = spilled <= near;
  const bool all = !none && spilled >= inflow - near;
  if (!all) best.low = std::min(std::max(best.low, 0.0), best.high);
  if (!none) best.high = std::max(std::min(best.high, 0.0), best.low);
  return none ? 0 : all ? 1 : spilled / inflow;
}

}  // namespace

Earnings follow(const Problem& problem, const Levels& levels, Decisions& decisions,
                const Plan& plan, Budget& budget) {
  Step step(problem, levels);
  Marginals marginals(decisions.convex ? plan.marginal_value : std::span<double>());
  Pacer pacer(budget);
  Earnings earned;
  double level = problem.initial;
  for (std::size_t t = 0; t < problem.steps; ++t) {
    pacer.poll();
    step.move_to(t);
    const double noise = levels.noise() + kStepNoise * step.turnover();
    level *= step.kept();
    const double highest = level + step.most_gained();
    const double forgone = choose(step, highest, decisions);
    auto [trade, best] = dispatch(step, forgone, noise);
    double spill = 0;
    if (step.inflow() > 0) {
      const double spilled = decisions.policy.pop(highest - forgone, step.inflow());
      spill = spilled_share(spilled, step.inflow(), noise, best);
    }
    level += step.stored(trade) + step.inflow() * (1 - spill);

    const Range range = levels.after(t);
    const bool empty = level <= range.low + noise;
    const bool full = level >= range.high - noise;
    level = empty ? range.low : full ? range.high : level;
    plan.charge[t] = trade.charge;
    plan.discharge[t] = trade.discharge;
    plan.level[t] = level;
    if (!plan.spill.empty()) plan.spill[t] = spill * std::max(problem.inflow[t], 0.0);
    if (decisions.convex) marginals.note(t, step.kept(), best, empty, full);
    earned.profit -= step.cost(trade);
    earned.bill += step.idle_bill() + step.extra_bill(trade);
  }
  earned.profit += problem.final_value * level;
  earned.bound = decisions.convex ? marginals.settle(problem, levels, budget) : decisions.bound;
  return earned;
}

}  // namespace addsup::storage
