// The backward sweep that picks the marginal values and prices every limit with them.
#include "addsup/convex/storage/marginals.hpp"

#include "addsup/convex/storage/step.hpp"

namespace addsup::storage {

double Marginals::settle(const Problem& problem, const Levels& levels, Budget& budget) {
  Step step(problem, levels);
  Pacer pacer(budget);
  double later = problem.final_value;  // what a unit left after this step is worth
  double bound = 0;
  for (std::size_t t = problem.steps; t-- > 0;) {
    pacer.poll();
    const double value = std::min(std::max(later, values_[t]), highs_[t]);
    values_[t] = value + 0.0;  // no negative zeros

    step.move_to(t);
    double gain = value * step.stored(step.start()) - step.cost(step.start());
    for (const Leg& leg : step.legs()) gain -= leg.length * std::min(value + leg.slope, 0.0);
    gain += std::max(value * step.inflow(), value * std::min(step.inflow(), 0.0));
    const Range range = levels.after(t);
    bound += gain + std::max((later - value) * range.low, (later - value) * range.high);
    later = step.kept() * value;
  }
  return bound + later * problem.initial;
}

}  // namespace addsup::storage
