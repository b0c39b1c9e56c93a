// The backward sweep: from the value of the last level to that of the first.
#include <array>
#include <span>

#include "addsup/storage/constant_limits.hpp"
#include "addsup/storage/cost_to_go.hpp"
#include "addsup/storage/recursion.hpp"
#include "addsup/storage/step.hpp"

namespace addsup::storage {
namespace {

constexpr std::size_t kStepsPerReport = 64;

// Among plans that earn the same, the store charges, discharges and spills as little as it can.
void add_convex_step(const Step& step, CostToGo& future) {
  const std::span<const Leg> legs = step.legs();
  for (std::size_t i = legs.size(); i-- > 0;) {
    const double charge_before = i > 0 ? legs[i - 1].end.charge : step.start().charge;
    const Segment leg{legs[i].length, legs[i].slope};
    if (legs[i].end.charge < charge_before) {
      future.convolve<Tie::before>(leg);
    } else {
      future.convolve<Tie::after>(leg);
    }
  }
}

void add_other_step(const Step& step, CostToGo& future) {
  std::array<Segment, Step::kMostLegs> chain{};
  std::size_t size = 0;
  for (const Leg& leg : step.legs()) chain[size++] = {leg.length, leg.slope};
  future.convolve(std::span(chain).first(size));
}

}  // namespace

Decisions decide(const Problem& problem, const Levels& levels, std::size_t most_pieces,
                 Pacer& pacer, Budget& budget, Range share) {
  Decisions made;
  made.relaxed = most_pieces == kRelaxed;
  if (problem.steps == 0) return made;
  if (has_constant_limits(problem, levels)) {
    const std::span<double> targets = made.policy.as_targets(2 * problem.steps);
    if (ADDSUP_DISPATCH(decide_constant(problem, levels, targets, budget))) return made;
  }
  made.policy.reset(problem.steps *
                    (2 + (problem.inflow.is_zero() ? 0 : 1) + (problem.load.is_zero() ? 0 : 1)));

  Step step(problem, levels);
  CostToGo future(levels.after(problem.steps - 1), -problem.final_value, made.policy, pacer);
  for (std::size_t t = problem.steps; t-- > 0;) {
    pacer.spend(4);
    if (t % kStepsPerReport == 0) {
      const double left = static_cast<double>(t) / static_cast<double>(problem.steps);
      budget.report(share.high - left * (share.high - share.low));
    }
    step.move_to(t);
    if (step.inflow() > 0) future.convolve<Tie::after>({step.inflow(), 0});
    if (step.convex()) [[likely]] {
      add_convex_step(step, future);
    } else if (made.relaxed) {
      made.convex = made.exact = false;
      step.relax();
      add_convex_step(step, future);
    } else {
      made.convex = false;
      add_other_step(step, future);
    }
    const Range before = t > 0 ? levels.after(t - 1) : Range{problem.initial, problem.initial};
    future.step_back(step.most_gained(), step.cost(step.start()), step.kept(), before);
    if (future.pieces() > most_pieces) [[unlikely]] {
      made.exact = false;
      future.simplify(most_pieces);
    }
    made.pieces = std::max(made.pieces, future.pieces());
  }
  made.bound = -future.cost_at_lowest_level();
  return made;
}

}  // namespace addsup::storage
