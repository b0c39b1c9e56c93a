// The order of the sweeps for one problem.
#include "addsup/storage/sweeps.hpp"

#include <limits>
#include <optional>

#include "addsup/storage/draft.hpp"
#include "addsup/storage/recursion.hpp"

namespace addsup::storage {
namespace {

// Market prices stay far below this many pieces, so one sweep settles them.
constexpr std::size_t kUsualPieces = 512;
// A sweep costs in proportion to its pieces, so all those before the last add a seventh.
constexpr std::size_t kGrowth = 8;

// A gap this small, relative to the bound, is rounding.
constexpr double kClosed = 1e-12;

// Keeps the best plan so far in the caller's arrays.
class Sweeps {
 public:
  Sweeps(const Problem& problem, const Levels& levels, const Plan& plan, const Terms& terms)
      : problem_(problem),
        levels_(levels),
        plan_(plan),
        terms_(terms),
        share_{0, terms.reports ? kShare : 0} {}

  Outcome run() {
    std::size_t pieces = terms_.timed || terms_.tolerance.eps > 0 ? kRelaxed : kUsualPieces;
    const Stop stop = until_stopped([&] {
      for (sweep(pieces); !proved(); sweep(pieces)) pieces *= kGrowth;
    });
    while (!best_) {  // even the first sweep was too large
      pieces /= kGrowth;
      static_cast<void>(until_stopped([&] { sweep(pieces); }));
    }
    if (!best_->convex) {
      std::ranges::fill(plan_.marginal_value, std::numeric_limits<double>::quiet_NaN());
    }
    if (!best_->optimal) best_->stop = stop;
    return *best_;
  }

 private:
  static constexpr double kShare = 0.5;  // of the progress that remains, for each sweep

  [[nodiscard]] bool proved() const {
    return best_ &&
           (best_->optimal || best_->bound - best_->profit <= terms_.tolerance.at(best_->bound));
  }

  void sweep(std::size_t pieces) {
    Budget& budget = terms_.budget;
    if (pieces != kRelaxed && budget.expired()) throw Stopped(Stop::time);
    // The first plan is needed whatever the time, so the relaxed sweep is never cut short.
    Pacer pacer(budget, {pieces == kRelaxed ? Pacer::kUnlimited : 0, terms_.bytes});
    Decisions decisions = decide(problem_, levels_, pieces, pacer, budget, share_);
    if (terms_.reports) share_ = {share_.high, share_.high + kShare * (1 - share_.high)};

    Outcome found = !best_ || decisions.exact ? follow(problem_, levels_, decisions, plan_, budget)
                                              : follow_if_better(decisions, *best_);
    found.bound = std::max(found.bound, found.profit);
    found.pieces = decisions.pieces;
    found.convex = decisions.convex;
    found.optimal =
        decisions.exact || found.bound - found.profit <= kClosed * std::abs(found.bound);
    best_ = found;
  }

  Outcome follow_if_better(Decisions& decisions, Outcome best) {
    const Draft draft(problem_);
    const Outcome found = follow(problem_, levels_, decisions, draft.plan, terms_.budget);
    const double bound = std::min(found.bound, best.bound);
    if (found.profit > best.profit) {
      best = found;
      copy_plan(draft.plan, plan_);
    }
    best.bound = bound;
    return best;
  }

  const Problem& problem_;
  const Levels& levels_;
  const Plan& plan_;
  const Terms& terms_;
  Range share_;
  std::optional<Outcome> best_;
};

}  // namespace

Outcome sweep_until_proved(const Problem& problem, const Levels& levels, const Plan& plan,
                           const Terms& terms) {
  return Sweeps(problem, levels, plan, terms).run();
}

}  // namespace addsup::storage
