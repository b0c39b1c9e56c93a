// The forward pass: from decisions to powers, levels and money.
// Powers and levels within rounding of a limit are put on it, so that idle is exactly 0 and full is
// exactly the capacity.
#include <algorithm>
#include <cmath>
#include <memory>
#include <span>

#include "addsup/storage/constant_limits.hpp"
#include "addsup/storage/envelope.hpp"
#include "addsup/storage/marginals.hpp"
#include "addsup/storage/recursion.hpp"
#include "addsup/storage/step.hpp"

namespace addsup::storage {
namespace {

double between(double from, double to, double share) { return from + (to - from) * share; }

// Forgoes so much of the legs that follow `trade`, and returns where that ends: at the end of a leg
// if it is within noise of one. Narrows `best` to the values of stored energy at which that is
// right, where the slopes rise. A leg shorter than the noise says nothing.
[[gnu::always_inline]] inline Trade walk(Trade trade, std::span<const Leg> legs, double forgone,
                                         double noise, Range& best) {
  for (const Leg& leg : legs) {
    const double near = std::min(noise, leg.length / 2);
    if (forgone > near) {
      if (forgone > noise) best.high = std::min(best.high, -leg.slope);
      if (forgone < leg.length - near) {
        const double share = forgone / leg.length;
        trade = {between(trade.charge, leg.end.charge, share),
                 between(trade.discharge, leg.end.discharge, share)};
      } else {
        trade = leg.end;
      }
    }
    if (forgone < leg.length - noise) {
      best.low = std::max(best.low, -leg.slope);
      break;
    }
    forgone -= leg.length;
  }
  return trade;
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
  level = room.low <= 0 ? range.low : room.high <= 0 ? range.high : level;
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
    Range best{-kInfinity, kInfinity};
    const Trade trade = walk(step.start(), step.legs(), forgone, noise, best);
    double spill = 0;
    if (step.inflow() > 0) {
      const double spilled = decisions.policy.pop(highest - forgone, step.inflow());
      const Leg all{step.inflow(), 0, {0, 1}};  // its discharge is the share spilled
      spill = walk({0, 0}, {&all, 1}, spilled, noise, best).discharge;
    }
    level += step.stored(trade) + step.inflow() * (1 - spill);
    if (targeted && std::abs(level - problem.target[t]) <= noise) level = problem.target[t];
    const Range room = keep_within(level, levels.after(t), noise);

    const Supply supply = step.supply(trade);
    step.write(trade, supply, plan, t);
    plan.level[t] = level;
    if (!plan.spill.empty()) plan.spill[t] = spill * std::max(problem.inflow[t], 0.0);
    if (decisions.convex) marginals.note(t, step.kept(), best, room);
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
