// Demand charges where every step is convex: the cuts, and the loop around the master problem.
#include "addsup/storage/coupled/peaks.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "addsup/storage/marginals.hpp"
#include "addsup/storage/step.hpp"

namespace addsup::storage {
namespace {

// The arrays of one number a step that a sweep and its cuts hold for a while.
constexpr std::size_t kWorkingArrays = 16;

// The method ends in finitely many rounds, and a few dozen in practice. Only rounding gets here.
constexpr std::size_t kMostPeakRounds = 1000;

}  // namespace

PeakSearch::PeakSearch(const Problem& problem, const Levels& levels, const Periods& periods,
                       Tolerance tolerance, Effort& effort)
    : problem_(problem),
      levels_(levels),
      periods_(periods),
      tolerance_(tolerance),
      effort_(effort),
      hold_(effort, 2 * Draft::bytes(problem) + kWorkingArrays * sizeof(double) * problem.steps),
      choices_(choices_of(problem, levels, effort.pacer())),
      rates_(periods.by_step(periods.rate)),
      box_(periods.size()),
      best_(problem),
      last_(problem) {
  Step step(problem, levels);
  for (std::size_t t = 0; t < problem.steps; ++t, effort.pacer().poll()) {
    if (periods.of_step[t] == Periods::kNone) continue;
    step.read(t);
    auto& [low, high] = box_[periods.of_step[t]];
    const double most = std::min(problem.load[t] + step.most().charge, problem.import_limit[t]);
    low = std::max(low, problem.load[t] - problem.solar[t] - step.most().discharge);
    high = std::max({high, low, most});
  }
}

void PeakSearch::run(std::vector<double> caps, bool prove) {
  if (caps.empty()) {  // halfway between the least peak and that of an idle store
    for (std::size_t t = 0; t < problem_.steps; ++t) {
      last_.plan.grid[t] = problem_.load[t] - problem_.solar[t];
    }
    caps = periods_.peaks(last_.plan.grid);
    for (std::size_t k = 0; k < caps.size(); ++k) caps[k] = (caps[k] + box_[k].low) / 2;
  }
  for (std::size_t k = 0; k < caps.size(); ++k) {
    caps[k] = std::clamp(caps[k], box_[k].low, box_[k].high);
  }
  effort_.run([&] {
    if (choices_.empty()) {
      const Duals duals = solve_convex(problem_, levels_, box_, caps, bound_);
      std::ranges::copy(duals.value, best_.plan.marginal_value.begin());
    } else if (Duals duals = climb(caps); prove) {
      search_blocks(std::move(duals));
    }
  });
  if (bound_ == kInfinity && effort_.stop() != Stop::none) {
    bound_ = bound_box(problem_, levels_, box_, std::vector<double>(problem_.steps));
  }
}

std::vector<double> PeakSearch::best_caps(const Box& box) const {
  std::vector<double> caps = periods_.peaks(best_.plan.grid);
  for (std::size_t k = 0; k < caps.size(); ++k)
    caps[k] = std::clamp(caps[k], box[k].low, box[k].high);
  return caps;
}

// Keeps the plan of the latest sweep if, at its true peaks, it is the best so far.
void PeakSearch::offer() {
  last_.profit = earned(problem_, periods_, last_.plan, last_.initial, effort_.pacer());
  if (last_.profit <= best_.profit) return;
  copy_plan(last_.plan, best_.plan);
  best_.initial = last_.initial;
  best_.profit = last_.profit;
}

Outcome PeakSearch::sweep_at(Problem problem, const Levels& levels, std::span<const double> caps) {
  const std::vector<double> thresholds = periods_.by_step(caps);
  problem.surcharges[1] = {Series::of(thresholds), Series::of(rates_)};
  for (std::size_t k = 0; k < caps.size(); ++k) problem.credit -= periods_.rate[k] * caps[k];
  const Outcome outcome = effort_.sweep(problem, levels, last_, tolerance_.part(0.25));
  offer();
  return outcome;
}

// Weak duality, block by block. Let stored energy trade at the latest sweep's marginal values, and
// let each step pay a share of its period's rate on all its import. Since no import is above the
// cap, the block then costs at least
//   - (the best gains of its steps and of holding) - (its shares) * cap
//   - (the value of its first level) + (the value of its last).
// Any shares will do. With the gain from importing above the cap, the cut touches at these caps.
// The master's variables are the caps, and then the level before each block.
PeakSearch::Duals PeakSearch::add_cuts(Problem problem, const Levels& levels,
                                       std::span<const double> caps, Master& master) {
  const std::span<const double> value = last_.plan.marginal_value;
  Duals duals{{value.begin(), value.end()}, std::vector<double>(problem.steps)};
  problem.surcharges[0] = {Series{}, Series::of(duals.share)};
  Step step(problem, levels);
  std::vector<double> shares(caps.size());
  double later = problem.final_value;
  for (std::size_t block = master.groups; block-- > 0;) {
    Cut cut{block, 0, {}};
    if (block + 1 < master.groups) cut.terms.push_back({caps.size() + block + 1, later});
    std::pair numbers{caps.size(), std::size_t{0}};  // of the block's periods
    for (std::size_t t = periods_.edges[block + 1]; t-- > periods_.edges[block];) {
      effort_.pacer().poll(4);
      step.read(t);
      if (const std::size_t k = periods_.of_step[t]; k != Periods::kNone) {
        numbers = {std::min(numbers.first, k), std::max(numbers.second, k + 1)};
        shares[k] += duals.share[t] = std::min(step.gain_above(caps[k], value[t]), rates_[t]);
      }
      cut.constant -=
          step.best_gain(t, value[t]) + best_holding(problem, t, levels.after(t), later - value[t]);
      later = step.kept() * value[t];
    }
    cut.terms.push_back({caps.size() + block, -later});
    for (std::size_t k = numbers.first; k < numbers.second; ++k)
      cut.terms.push_back({k, -shares[k]});
    master.cuts.push_back(std::move(cut));
  }
  return duals;
}

// Lowers `bound` as it goes, for the plans of this problem whose peaks lie in the box.
PeakSearch::Duals PeakSearch::solve_convex(const Problem& problem, const Levels& levels,
                                           const Box& box, std::vector<double> caps,
                                           double& bound) {
  Master master{box, periods_.rate, periods_.edges.size() - 1, {}};
  for (std::size_t block = 0; block < master.groups; ++block) {
    master.box.push_back(levels.before(periods_.edges[block]));
    master.cost.push_back(block == 0 ? problem.start_price : 0);
  }
  Effort::Hold hold(effort_);
  std::vector<Duals> rounds;
  std::vector<double> weights;
  double reached = -kInfinity;
  while (rounds.size() < kMostPeakRounds) {
    const Outcome outcome = sweep_at(problem, levels, caps);
    reached = std::max({reached, outcome.profit, last_.profit});
    if (!outcome.convex) break;  // by rounding alone
    rounds.push_back(add_cuts(problem, levels, caps, master));
    hold.resize(master.bytes() + rounds.size() * 2 * sizeof(double) * problem.steps);
    effort_.check();
    const double enough = tolerance_.at(reached) / 4;
    Master::Solution solution = master.solve(
        tolerance_.absolute / (16 * static_cast<double>(master.groups)), effort_.pacer());
    weights = std::move(solution.weights);
    const double lowered = problem.credit - solution.bound;
    bound = std::min(bound, lowered);
    solution.point.resize(caps.size());
    if (lowered - reached <= enough || solution.point == caps) break;
    caps = std::move(solution.point);
  }

  Duals mean{std::vector<double>(problem.steps), std::vector<double>(problem.steps)};
  for (std::size_t j = 0; j < weights.size(); ++j) {
    if (weights[j] == 0) continue;
    const Duals& round = rounds[j / master.groups];
    const std::size_t block = master.cuts[j].group;
    for (std::size_t t = periods_.edges[block]; t < periods_.edges[block + 1]; ++t) {
      mean.value[t] += weights[j] * round.value[t];
      mean.share[t] += weights[j] * round.share[t];
    }
  }
  return mean;
}

}  // namespace addsup::storage
