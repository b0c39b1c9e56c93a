// The forward sweep under constant limits, a block of steps at a time. Only the level depends on
// the step before, so one short loop finds the levels and another derives the rest, two steps at
// once.
#include <algorithm>
#include <array>
#include <cstddef>
#include <functional>

#include "addsup/storage/branchless.hpp"
#include "addsup/storage/constant_limits.hpp"
#include "addsup/storage/marginals.hpp"

namespace addsup::storage {
namespace {

constexpr std::size_t kBlock = 128;
using Column = std::array<double, kBlock>;

struct Block {
  Column level, change;
  Column paid, fetched;  // for one more unit stored, and for one less
  Column charge, discharge, best_low, best_high, room_low, room_high;
};

// Turns changes of level into powers, and puts both on a limit that they are within noise of.
void derive(Block& block, std::size_t count, const Step& step, Range range, double noise) {
  const double charged = step.most_charged();
  const double drained = step.most_drained();
  const Pair most_charge = twice(step.most().charge);
  const Pair most_discharge = twice(step.most().discharge);
  const double charge_per_unit = step.most().charge / charged;
  const double discharge_per_unit = step.most().discharge / drained;
  for (std::size_t i = 0; i < count; i += 2) {
    const Pair change = load_pair(&block.change[i]);
    const auto charges = change > noise;
    const auto discharges = change < -noise;
    const auto could_charge_more = change < charged - noise;
    const auto could_discharge_more = change > noise - drained;
    const Pair charge = charges ? change * charge_per_unit : Pair{};
    const Pair discharge = discharges ? -change * discharge_per_unit : Pair{};
    store_pair(&block.charge[i], could_charge_more ? charge : most_charge);
    store_pair(&block.discharge[i], could_discharge_more ? discharge : most_discharge);

    const Pair paid = load_pair(&block.paid[i]);
    const Pair fetched = load_pair(&block.fetched[i]);
    store_pair(&block.best_low[i],
               could_discharge_more ? (charges ? paid : fetched) : twice(-kInfinity));
    store_pair(&block.best_high[i],
               could_charge_more ? (discharges ? fetched : paid) : twice(kInfinity));

    const Pair level = load_pair(&block.level[i]);
    const Pair above = level - (range.low + noise);
    const Pair below = (range.high - noise) - level;
    store_pair(&block.room_low[i], above);
    store_pair(&block.room_high[i], below);
    store_pair(&block.level[i],
               above > 0 ? (below > 0 ? level : twice(range.high)) : twice(range.low));
  }
}

}  // namespace

Outcome follow_constant(const Problem& problem, const Levels& levels,
                        std::span<const double> targets, const Plan& plan, Budget& budget) {
  const Step step(problem, levels);
  const Series buy = problem.price;
  const Series sell = problem.sell_price;
  const double kept = step.kept();
  const double charged = step.most_charged();
  const double drained = step.most_drained();
  Marginals marginals(plan.marginal_value, plan.grid.data());
  Pacer pacer(budget);
  Block block{};
  Pair moved{};  // power charged, and discharged
  double paid = 0;
  double level = problem.initial;
  const double* target = targets.data() + targets.size();
  for (std::size_t start = 0; start < problem.steps; start += kBlock) {
    pacer.poll(kBlock);
    const std::size_t count = std::min(kBlock, problem.steps - start);
    for (std::size_t i = 0; i < count; ++i, target -= 2) {
      const double left = kept * level;
      level = std::max(std::min(left + charged, target[-1]), left);
      level = std::max(std::min(level, target[-2]), left - drained);
      block.level[i] = level;
      block.change[i] = level - left;
      block.paid[i] = -step.charge_slope(buy[start + i]);
      block.fetched[i] = -step.discharge_slope(sell[start + i]);
    }
    derive(block, count, step, levels.after(0), levels.noise());
    if (problem.final && start + count == problem.steps) {
      block.level[count - 1] = levels.after(problem.steps - 1).low;
      block.room_low[count - 1] = block.room_high[count - 1] = 0;
    }
    for (std::size_t i = 0; i < count; ++i) {
      const std::size_t t = start + i;
      marginals.note(t, kept, {block.best_low[i], block.best_high[i]},
                     {block.room_low[i], block.room_high[i]});
      paid += buy[t] * block.charge[i] - sell[t] * block.discharge[i];
      moved += Pair{block.charge[i], block.discharge[i]};
    }
    std::copy_n(block.charge.begin(), count, &plan.charge[start]);
    std::copy_n(block.discharge.begin(), count, &plan.discharge[start]);
    std::copy_n(block.level.begin(), count, &plan.level[start]);
  }
  std::ranges::fill(plan.spill, 0);
  std::ranges::fill(plan.curtailed, 0);

  Outcome found;
  found.initial = problem.initial;
  found.bill = step.hours() * paid;
  found.cycles = cycles_of(step.drawn({0, moved[1]}), cycle_size(problem));
  found.profit = problem.credit + problem.final_value * plan.level.back() - found.bill -
                 step.running_cost({moved[0], moved[1]});
  found.bound =
      marginals.settle<false>(problem, levels, plan, budget, [&](std::size_t t, double value) {
        const Pair margins{value + step.charge_slope(buy[t]),
                           -step.discharge_slope(sell[t]) - value};
        const Pair gains = greater(margins, Pair{}) * Pair{charged, drained};
        return gains[0] + gains[1];
      });
  std::ranges::transform(plan.charge, plan.discharge, plan.grid.begin(), std::minus<>());
  return found;
}

}  // namespace addsup::storage
