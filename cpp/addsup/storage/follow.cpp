// The forward sweep: from decisions to powers, levels and money.
// Powers and levels within rounding of a limit are put on it, so that idle is exactly 0 and full is
// exactly the capacity.
#include <algorithm>
#include <span>

#include "addsup/storage/branchless.hpp"
#include "addsup/storage/constant_limits.hpp"
#include "addsup/storage/envelope.hpp"
#include "addsup/storage/marginals.hpp"
#include "addsup/storage/recursion.hpp"
#include "addsup/storage/step.hpp"

namespace addsup::storage {
namespace {

// The share of a leg that is forgone, put on 0 or 1 if it is within noise of that. Narrows `best`
// to the values of stored energy at which that share is right. A leg shorter than the noise says
// nothing.
double share_of(Segment leg, double forgone, double noise, Range& best) {
  if (forgone < leg.length - noise) best.low = std::max(best.low, -leg.slope);
  if (forgone > noise) best.high = std::min(best.high, -leg.slope);
  const double near = std::min(noise, leg.length / 2);
  if (forgone <= near) return 0;
  return forgone < leg.length - near ? forgone / leg.length : 1;
}

double between(double from, double to, double share) { return from + (to - from) * share; }

Trade dispatch(const Step& step, double forgone, double noise, Range& best) {
  Trade trade = step.start();
  for (const Leg& leg : step.legs()) {
    const double share = share_of({leg.length, leg.slope}, forgone, noise, best);
    if (share == 1) {
      trade = leg.end;
    } else if (share > 0) {
      trade = {between(trade.charge, leg.end.charge, share),
               between(trade.discharge, leg.end.discharge, share)};
    }
    forgone -= leg.length;
  }
  return trade;
}

// How much the trade forgoes, where the level would be `level` if it forwent nothing.
double choose(const Step& step, double level, Decisions& decisions) {
  if (!decisions.relaxed && !step.convex()) return decisions.policy.pop(level, kInfinity);
  double forgone = 0;
  for (const Leg& leg : step.legs()) forgone += decisions.policy.pop(level - forgone, leg.length);
  return forgone;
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
  if (decisions.convex && has_constant_limits(problem, levels)) {
    const std::span<const double> targets = decisions.policy.as_targets(2 * problem.steps);
    return follow_constant(problem, levels, targets, plan, budget);
  }
  Step step(problem, levels);
  Marginals marginals(decisions.convex ? plan.marginal_value : std::span<double>());
  Pacer pacer(budget);
  Earnings earned;
  const double noise = levels.noise();
  double level = problem.initial;
  for (std::size_t t = 0; t < problem.steps; ++t) {
    pacer.poll(decisions.pieces);
    step.move_to(t);
    level *= step.kept();
    const double highest = level + step.most_gained();
    const double forgone = choose(step, highest, decisions);
    Range best{-kInfinity, kInfinity};
    const Trade trade = dispatch(step, forgone, noise, best);
    double spill = 0;
    if (step.inflow() > 0) {
      const double spilled = decisions.policy.pop(highest - forgone, step.inflow());
      spill = share_of({step.inflow(), 0}, spilled, noise, best);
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
