// The marginal value of stored energy in a convex problem, and the bound that it proves.
// Values m are optimal when each trade is the best at m[t], and m[t] = kept * m[t + 1] except that
// it may rise after a full store and fall after an empty one, and that below the target it falls by
// the cost of a shortfall. A forward sweep narrows each m[t] to
// the range that the steps so far allow; a backward sweep picks the least, which is the gain from
// one more unit. Picking backward multiplies by `kept` and never divides, so errors die out.
#pragma once

#include <algorithm>
#include <cstddef>
#include <span>

#include "addsup/storage/branchless.hpp"
#include "addsup/storage/levels.hpp"
#include "addsup/storage/problem.hpp"
#include "addsup/support/budget.hpp"

namespace addsup::storage {

// The most that the level after step t can earn, where a unit held gains `rise` in value.
template <bool kHasTarget = true>
double best_holding(const Problem& problem, std::size_t t, Range range, double rise) {
  if constexpr (!kHasTarget) return std::max(rise * range.low, rise * range.high);
  const auto gain = [&](double level) { return rise * level - shortfall_at(problem, t, level); };
  const double target = std::min(std::max(problem.target[t], range.low), range.high);
  return std::max({gain(range.low), gain(target), gain(range.high)});
}

class Marginals {
 public:
  // `scratch` has room for one number a step, and is in use until the values are settled.
  Marginals(std::span<double> values, double* scratch) : values_(values), highs_(scratch) {}

  // The first level was bought at this price, and leaves `room` as a step does.
  void begin(double price, Range room) {
    carried_ = Pair{room.low, room.high} <= Pair{} ? Pair{-kInfinity, kInfinity} : twice(price);
  }

  // A unit held after the step last noted saves a shortfall cost in this range.
  void saves(Range saving) { carried_ -= Pair{saving.high, saving.low}; }

  // Step t trades best at any value in `best`. `room` is how far it leaves the level above its
  // lowest and below its highest, and is not positive where the level is at that limit.
  [[gnu::always_inline]] void note(std::size_t t, double kept, Range best, Range room) {
    if (kept != 1) carried_ = (carried_ + Pair{-kUnderflow, kUnderflow}) / kept;
    const Pair allowed = lesser(greater(carried_, twice(best.low)), twice(best.high));
    const auto at_limit = Pair{room.low, room.high} <= Pair{};
    carried_ = at_limit ? Pair{-kInfinity, kInfinity} : allowed;
    // A full store takes the low end, if there is one, whatever follows.
    const Pair low = twice(allowed[0]);
    values_[t] = allowed[0];
    highs_[t] = ((at_limit & (low > -kInfinity)) ? low : allowed)[1];
  }

  // Settles the values once every step is noted, and returns the most that any plan can earn.
  // best_gain(t, m) is the most that step t alone can earn if stored energy trades at m. The bound
  // is weak duality, and holds whatever the values are.
  template <bool kHasTarget, class BestGain>
  double settle(const Problem& problem, const Levels& levels, const Plan& plan, Budget& budget,
                BestGain best_gain) {
    Pacer pacer(budget);
    double later = problem.final_value;  // what a unit left after this step is worth
    double gain = later;
    double bound = 0;
    for (std::size_t t = problem.steps; t-- > 0;) {
      pacer.poll();
      const double saved =
          kHasTarget && plan.level[t] < problem.target[t] ? problem.shortfall_cost[t] : -0.0;
      const double value = std::min(std::max(later + saved, values_[t]), highs_[t]);
      // A store that must recover at full power anyway gains from a unit only afterwards.
      gain = levels.recovers(t) ? gain + saved : value;
      values_[t] = (gain + kNegligible) - kNegligible;  // a plain 0 for anything smaller
      gain *= problem.kept[t];
      bound += best_gain(t, value) +
               best_holding<kHasTarget>(problem, t, levels.after(t), later - value);
      later = problem.kept[t] * value;
    }
    return problem.credit + bound +
           best_holding<false>(problem, 0, levels.start(), later - problem.start_price);
  }

 private:
  // A value of 0 may be one that underflowed, and must not be carried forward as exact for ever.
  static constexpr double kUnderflow = 1e-305;
  static constexpr double kNegligible = 1e-250;

  std::span<double> values_;
  double* highs_;
  Pair carried_{-kInfinity, kInfinity};
};

}  // namespace addsup::storage
