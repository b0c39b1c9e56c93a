// The forward sweep: from decisions to powers, levels and money.
// Powers and levels within rounding of a limit are put on it, so that idle is exactly 0 and full is
// exactly the capacity.
#include <algorithm>
#include <span>

#include "addsup/convex/storage/branchless.hpp"
#include "addsup/convex/storage/marginals.hpp"
#include "addsup/convex/storage/plain.hpp"
#include "addsup/convex/storage/recursion.hpp"
#include "addsup/convex/storage/step.hpp"

namespace addsup::storage {
namespace {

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
  if (!decisions.relaxed && !step.convex()) return decisions.policy.pop(level, kInfinity);
  double forgone = 0;
  for (const Leg& leg : step.legs()) forgone += decisions.policy.pop(level - forgone, leg.length);
  return forgone;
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

// The most that a convex step can earn if stored energy trades at `value`.
double best_gain(const Step& step, double value) {
  double gain = value * step.stored(step.start()) - step.cost(step.start());
  for (const Leg& leg : step.legs()) gain += leg.length * positive_part(-leg.slope - value);
  return gain + step.inflow() * (step.inflow() > 0 ? positive_part(value) : value);
}

}  // namespace

Earnings follow(const Problem& problem, const Levels& levels, Decisions& decisions,
                const Plan& plan, Budget& budget) {
  if (decisions.convex && is_plain(problem, levels)) {
    const std::span<const double> targets = decisions.policy.as_targets(2 * problem.steps);
    return follow_plain(problem, levels, targets, plan, budget);
  }
  Step step(problem, levels);
  Marginals marginals(decisions.convex ? plan.marginal_value : std::span<double>());
  Pacer pacer(budget);
  Earnings earned;
  double level = problem.initial;
  for (std::size_t t = 0; t < problem.steps; ++t) {
    pacer.poll();
    step.move_to(t);
    const double noise = step.noise();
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
    const Range room{level - (range.low + noise), (range.high - noise) - level};
    level = room.low <= 0 ? range.low : room.high <= 0 ? range.high : level;
    plan.charge[t] = trade.charge;
    plan.discharge[t] = trade.discharge;
    plan.level[t] = level;
    if (!plan.spill.empty()) plan.spill[t] = spill * std::max(problem.inflow[t], 0.0);
    if (decisions.convex) marginals.note(t, step.kept(), best, room);
    earned.profit -= step.cost(trade);
    earned.bill += step.idle_bill() + step.extra_bill(trade);
  }
  earned.profit += problem.final_value * level;
  earned.bound = decisions.bound;
  if (decisions.convex) {
    earned.bound = marginals.settle(problem, levels, budget, [&](std::size_t t, double value) {
      step.move_to(t);
      return best_gain(step, value);
    });
  }
  return earned;
}

}  // namespace addsup::storage
