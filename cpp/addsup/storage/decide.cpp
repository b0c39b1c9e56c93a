// The backward pass: from the value of the last level to that of the first.
#include <algorithm>
#include <array>
#include <cmath>
#include <optional>
#include <span>

#include "addsup/storage/constant_limits.hpp"
#include "addsup/storage/cost_to_go.hpp"
#include "addsup/storage/recursion.hpp"
#include "addsup/storage/step.hpp"

namespace addsup::storage {
namespace {

constexpr std::size_t kStepsPerReport = 64;

// A few days of a year may need many more pieces than the rest. Carrying them through is cheaper
// than a second sweep, so the limit applies to the mean, up to the limit of that second sweep.
constexpr std::size_t kSpike = 8;

// Makes a trade dearer by one ulp. An early store wins its ties with later trades of the same kind,
// and this keeps it from those that would gain nothing: charging to discharge at the same price.
Segment reluctant(Segment leg, bool charging) {
  return {leg.length, std::nextafter(leg.slope, charging ? -kInfinity : kInfinity)};
}

bool charges_less(const Step& step, std::size_t leg) {
  const std::span<const Leg> legs = step.legs();
  return legs[leg].end.charge < (leg > 0 ? legs[leg - 1].end : step.start()).charge;
}

// Among plans that earn the same, the store charges, discharges and spills as little as it can.
// It does so as late as it can, unless it is to be early.
[[gnu::always_inline]] inline void add_convex_step(const Step& step, bool early, CostToGo& future) {
  const std::span<const Leg> legs = step.legs();
  for (std::size_t i = legs.size(); i-- > 0;) {
    const bool charging = charges_less(step, i);
    Segment leg = future.stored({legs[i].length, legs[i].slope});
    if (early) [[unlikely]] {
      leg = reluctant(leg, charging);
    }
    if (charging != early) {
      future.convolve<Tie::before>(leg);
    } else {
      future.convolve<Tie::after>(leg);
    }
  }
}

void add_other_step(const Step& step, bool early, CostToGo& future) {
  std::array<Segment, Step::kMostLegs> chain{};
  const std::span<const Leg> legs = step.legs();
  std::size_t charging = 0;
  for (std::size_t i = 0; i < legs.size(); ++i) {
    charging += charges_less(step, i) ? 1 : 0;
    chain[i] = future.stored({legs[i].length, legs[i].slope});
    if (early) chain[i] = reluctant(chain[i], i < charging);
  }
  future.convolve(
      {std::span(chain).first(legs.size()), early ? std::optional(charging) : std::nullopt});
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
  const std::size_t more_legs = has_site(problem) ? 2 : problem.load.is(0) ? 0 : 1;
  made.policy.reset(problem.steps * (2 + more_legs + (problem.inflow.is(0) ? 0 : 1)));
  const bool targeted = has_target(problem);

  Step step(problem, levels);
  double spare = static_cast<double>(most_pieces - 1) * static_cast<double>(problem.steps);
  CostToGo future(levels.after(problem.steps - 1), -problem.final_value, made.policy, pacer);
  for (std::size_t t = problem.steps; t-- > 0;) {
    if (t % kStepsPerReport == 0) {
      pacer.spend(4 * std::min(kStepsPerReport, problem.steps - t));
      const double left = static_cast<double>(t) / static_cast<double>(problem.steps);
      budget.report(share.high - left * (share.high - share.low));
    }
    step.move_to(t);
    if (targeted) future.add_shortfall(problem.target[t], problem.shortfall_cost[t]);
    if (step.inflow() > 0) future.convolve<Tie::after>(future.stored({step.inflow(), 0}));
    const bool convex = step.convex();
    if (!convex) [[unlikely]] {
      made.convex = false;
      made.exact = made.exact && !made.relaxed;
      if (made.relaxed) step.relax();
    }
    if (convex || made.relaxed) [[likely]] {
      add_convex_step(step, problem.early, future);
    } else {
      add_other_step(step, problem.early, future);
    }
    future.step_back(step.most_gained(), step.cost(step.start()), step.kept(), levels.before(t));
    if (future.pieces() == 1) [[likely]] {
      continue;
    }
    spare -= static_cast<double>(future.pieces() - 1);
    if (future.pieces() > most_pieces && (spare < 0 || future.pieces() > kSpike * most_pieces))
        [[unlikely]] {
      made.exact = false;
      future.simplify(most_pieces);
    }
    made.pieces = std::max(made.pieces, future.pieces());
  }
  if (const auto [low, high] = levels.start();
      low < high) {  // buying the first level is a step too
    future.convolve<Tie::before>(future.stored({high - low, -problem.start_price}));
    future.step_back(high - low, problem.start_price * (high - low), 1, {low, low});
  }
  made.bound =
      problem.credit - problem.start_price * levels.start().low - future.cost_at_lowest_level();
  return made;
}

}  // namespace addsup::storage
