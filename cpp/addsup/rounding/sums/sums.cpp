// The order of the stages, and the work that each may take. A unit of work is about 4 ns.
#include "addsup/rounding/sums/sums.hpp"

#include <algorithm>
#include <memory>
#include <utility>

#include "addsup/rounding/paced.hpp"
#include "addsup/rounding/sums/as_network.hpp"
#include "addsup/rounding/sums/backtrack.hpp"
#include "addsup/rounding/sums/prices.hpp"
#include "addsup/rounding/sums/search.hpp"

namespace addsup::rounding {
namespace {

// A stage that only lowers the error gets a few milliseconds. That brings a table of some hundred
// cells to within 1% of the least, and a larger one gains little from more.
constexpr std::size_t kPolish = 1 << 20;

// A missed sum is worth a wait of a second or two.
constexpr std::size_t kPersist = 1 << 28;

// Backtracking seldom proves an error least beyond so many open figures.
constexpr std::size_t kFewFigures = 200;

class Solver {
 public:
  Solver(const System& system, double eps, RoundedSystem& answer, Budget& budget)
      : system_(system), eps_(eps), answer_(answer), pacer_(budget) {}

  // `start` keeps the firm sums, if it is given.
  void solve(std::optional<Ups> start) {
    const Int128 nearest = Relaxation(system_, {}, pacer_).bound();
    answer_.bound = nearest;
    answer_.stop = until_stopped([&] { run_stages(start); });
    if (search_) {
      answer_.ups = search_->best();
    } else {
      answer_.ups =
          start ? std::move(*start) : ups_where([&](std::size_t i) { return system_.cost(i) < 0; });
    }
    if (!search_ || missed()) answer_.bound = nearest;
  }

 private:
  void run_stages(const std::optional<Ups>& start) {
    const std::size_t terms = system_.terms();
    // Three passes give most of the bound; it stops rising near 100.
    const std::size_t passes = std::clamp<std::size_t>(kPolish / 4 / (terms + 1), 3, 100);
    const Prices prices = find_prices(system_, static_cast<int>(passes), pacer_);
    const Relaxation relaxation(system_, prices.of_sum, pacer_);
    answer_.bound = std::max(answer_.bound, relaxation.bound());
    cost_unit_ = system_.cost_unit(pacer_);
    pacer_.report(1, 3);

    search_ = std::make_unique<LocalSearch>(
        system_, prices,
        start ? *start : ups_where([&](std::size_t i) { return prices.reduced[i] < 0; }), pacer_);
    search_->keep_sums(kPolish + 4 * terms, LocalSearch::kGentleRise);
    pacer_.report(2, 3);
    if (missed()) persist(relaxation);
    if (!missed()) polish(relaxation);
  }

  // For sums that the first search left missed.
  void persist(const Relaxation& relaxation) {
    const std::size_t work = 4 * kPolish + 4 * system_.terms();
    if (!answer_.impossible) {
      answer_.impossible = try_all(relaxation, {Scope::all, {}, cost_unit_, work}) && missed();
    }
    // Few figures have few ways to go, and a proof leaves only the number of misses to lower.
    const std::size_t patience =
        std::min(answer_.impossible ? kPersist / 16 : kPersist, system_.terms() << 15) + work;
    search_->keep_sums(patience / 2, LocalSearch::kSteepRise);
    if (search_->best_score().broken > 0 &&
        try_all(relaxation, {Scope::firm, {}, cost_unit_, work}) &&
        search_->best_score().broken > 0) {
      answer_.blocked = first_broken();
    } else if (missed()) {
      search_->run_trials(patience / 2, Int128{1} << 120);
    }
  }

  void polish(const Relaxation& relaxation) {
    const auto error = [&] { return search_->best_score().error; };
    answer_.bound = error() - (error() - answer_.bound) / cost_unit_ * cost_unit_;
    const Int128 enough =
        answer_.bound + static_cast<Int128>(eps_ * static_cast<double>(answer_.bound));
    const std::size_t terms = system_.terms();
    search_->run_trials(std::min(kPolish, terms << 10) + terms, enough);
    if (error() > enough && system_.figures() <= kFewFigures &&
        try_all(relaxation, {Scope::all, error() - cost_unit_, cost_unit_, kPolish})) {
      answer_.bound = error();
    }
  }

  // Returns whether the backtracking came to its end.
  bool try_all(const Relaxation& relaxation, Backtracking task) {
    const Backtracked found = backtrack(system_, relaxation, search_->times_mended(), task, pacer_);
    if (found.ups) search_->offer(*found.ups);
    return found.complete;
  }

  std::int32_t first_broken() {
    const std::vector<std::int32_t> counts = system_.counts(search_->best(), pacer_);
    std::int32_t j = 0;
    while (!system_.sums[j].firm || system_.sums[j].keeps(counts[j])) ++j;
    return j;
  }

  [[nodiscard]] bool missed() const { return search_->best_score().missed > 0; }

  template <class Test>
  Ups ups_where(const Test& goes_up) {
    Ups ups(system_.figures());
    paced(ups.size(), pacer_, [&](std::size_t i) { ups[i] = goes_up(i) ? 1 : 0; });
    return ups;
  }

  const System& system_;
  double eps_;
  RoundedSystem& answer_;
  Pacer pacer_;
  std::int64_t cost_unit_ = 1;
  std::unique_ptr<LocalSearch> search_;
};

}  // namespace

RoundedSystem round_system(const System& system, double eps, Budget& budget) {
  RoundedSystem answer;
  if (auto flow = round_as_network(system, Scope::all, {}, budget)) {
    if (!flow->blocked) {
      Pacer pacer(budget);
      answer.bound = system.score(flow->ups, system.counts(flow->ups, pacer), pacer).error;
      answer.ups = std::move(flow->ups);
      answer.prices = std::move(flow->prices);
      return answer;
    }
    answer.impossible = true;
  }
  std::optional<Ups> start;
  if (std::ranges::any_of(system.sums, &System::Sum::firm)) {
    if (auto flow = round_as_network(system, Scope::firm, {}, budget)) {
      answer.blocked = flow->blocked;
      if (flow->blocked) return answer;
      start = std::move(flow->ups);
    }
  }
  Solver(system, eps, answer, budget).solve(std::move(start));
  return answer;
}

}  // namespace addsup::rounding
