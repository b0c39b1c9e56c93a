// The forward pass: from decisions to powers, levels and money.
// Powers and levels within rounding of a limit are put on it, so that idle is exactly 0 and full is
// exactly the capacity.
#include <algorithm>
#include <cmath>
#include <memory>
#include <span>

#include "addsup/storage/branchless.hpp"
#include "addsup/storage/constant_limits.hpp"
#include "addsup/storage/envelope.hpp"
#include "addsup/storage/marginals.hpp"
#include "addsup/storage/recursion.hpp"
#include "addsup/storage/step.hpp"

namespace addsup::storage {
namespace {

// Where between its two ends a leg is left, put on an end that is within noise. Narrows `best` to
// the values of stored energy at which that is right. A leg shorter than the noise says nothing.
// The outcome is as good as random, so there are no branches.
[[gnu::always_inline]] inline Pair along(Segment leg, Pair from, Pair to, double forgone,
                                         double noise, Pair& best) {
  const Pair gone = twice(forgone);
  const auto binds = Pair{forgone, noise} < Pair{leg.length - noise, forgone};
  best = greater(best, binds ? Pair{-leg.slope, leg.slope} : twice(-kInfinity));
  const double near = std::min(noise, leg.length / 2);
  const Pair partly = from + (to - from) * (forgone / leg.length);
  return gone <= near ? from : gone < leg.length - near ? partly : to;
}

// `best` holds the low end of its range, and the high end negated.
[[gnu::always_inline]] inline Trade dispatch(const Step& step, double forgone, double noise,
                                             Pair& best) {
  Pair trade{step.start().charge, step.start().discharge};
  for (const Leg& leg : step.legs()) {
    trade = along({leg.length, leg.slope}, trade, Pair{leg.end.charge, leg.end.discharge}, forgone,
                  noise, best);
    forgone -= leg.length;
  }
  return {trade[0], trade[1]};
}

// How much the trade forgoes, where the level would be `level` if it forwent nothing.
[[gnu::always_inline]] inline double choose(const Step& step, double level, Decisions& decisions) {
  if (!decisions.convex && !decisions.relaxed && !step.convex())
    return decisions.policy.pop(level, kInfinity);
  double forgone = 0;
  for (const Leg& leg : step.legs()) forgone += decisions.policy.pop(level - forgone, leg.length);
  return forgone;
}

// Puts the level on a limit that it is within noise of, and returns its room to each.
[[gnu::always_inline]] inline Range keep_within(double& level, Range range, double noise) {
  const Range room{level - (range.low + noise), (range.high - noise) - level};
  const Pair capped = twice(room.high) <= 0 ? twice(range.high) : twice(level);
  level = (twice(room.low) <= 0 ? twice(range.low) : capped)[0];
  return room;
}

}  // namespace

Outcome follow(const Problem& problem, const Levels& levels, Decisions& decisions, const Plan& plan,
               Budget& budget) {
  if (decisions.convex && has_constant_limits(problem, levels)) {
    const std::span<const double> targets = decisions.policy.as_targets(2 * problem.steps);
    return follow_constant(problem, levels, targets, plan, budget);
  }
  Step step(problem, levels);
  const std::unique_ptr<double[]> scratch(new double[decisions.convex ? problem.steps : 0]);
  Marginals marginals(plan.marginal_value, scratch.get());
  Pacer pacer(budget);
  const double noise = levels.noise();
  const bool targeted = has_target(problem);
  const Range start = levels.start();
  double level = start.high;
  if (start.low < start.high) {
    level -= decisions.policy.pop(level, start.high - start.low);
    marginals.begin(problem.start_price, keep_within(level, start, noise));
  }
  const double initial = level;
  double cost = problem.start_price * level, extra_bill = 0, load_bill = 0, drawn = 0;
  for (std::size_t t = 0; t < problem.steps; ++t) {
    pacer.poll(decisions.pieces);
    step.move_to(t);
    level *= step.kept();
    const double highest = level + step.most_gained();
    const double forgone = choose(step, highest, decisions);
    Pair best = twice(-kInfinity);
    const Trade trade = dispatch(step, forgone, noise, best);
    double spill = 0;
    if (step.inflow() > 0) {
      const double spilled = decisions.policy.pop(highest - forgone, step.inflow());
      spill = along({step.inflow(), 0}, twice(0), twice(1), spilled, noise, best)[0];
    }
    level += step.stored(trade) + step.inflow() * (1 - spill);
    if (targeted && std::abs(level - problem.target[t]) <= noise) level = problem.target[t];
    const Range room = keep_within(level, levels.after(t), noise);

    const Supply supply = step.supply(trade);
    step.write(trade, supply, plan, t);
    plan.level[t] = level;
    if (!plan.spill.empty()) plan.spill[t] = spill * std::max(problem.inflow[t], 0.0);
    if (decisions.convex) marginals.note(t, step.kept(), {best[0], -best[1]}, room);
    if (targeted) {
      const double rate = problem.shortfall_cost[t];
      marginals.saves(
          {level < problem.target[t] ? rate : 0, level <= problem.target[t] ? rate : 0});
      cost += shortfall_at(problem, t, level);
    }
    const double extra = step.extra_bill(trade, supply.solar);
    cost += extra + step.other_cost(trade, supply);
    extra_bill += extra;
    load_bill += step.load_bill();
    drawn += step.drawn(trade);
  }
  Outcome found{{problem.credit + problem.final_value * level - cost, load_bill + extra_bill,
                 load_bill, cycles_of(drawn, cycle_size(problem)), initial},
                decisions.bound};
  if (decisions.convex) {
    const auto best_gain = [&](std::size_t t, double value)
                               __attribute__((always_inline)) { return step.best_gain(t, value); };
    found.bound = targeted ? marginals.settle<true>(problem, levels, plan, budget, best_gain)
                           : marginals.settle<false>(problem, levels, plan, budget, best_gain);
  }
  return found;
}

}  // namespace addsup::storage
