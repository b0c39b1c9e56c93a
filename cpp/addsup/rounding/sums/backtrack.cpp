// Depth-first search with a trail, and no recursion.
#include "addsup/rounding/sums/backtrack.hpp"

#include <algorithm>

#include "addsup/rounding/key_order.hpp"
#include "addsup/rounding/paced.hpp"

namespace addsup::rounding {
namespace {

constexpr std::uint8_t kUndecided = 2;

class Backtracker {
 public:
  Backtracker(const System& system, const Relaxation& relaxation, Backtracking task, Pacer& pacer)
      : system_(system),
        relaxation_(relaxation),
        task_(task),
        pacer_(pacer),
        ups_(system.figures(), kUndecided),
        ranges_(system.sums.size()),
        error_(relaxation.bound()) {
    paced(ranges_.size(), pacer, [&](std::size_t j) {
      ranges_[j] = {0, static_cast<std::int32_t>(system.of_sum[j].size())};
    });
  }

  // The figures of the sums that were mended most come first.
  void order_figures(std::span<const std::uint32_t> times_mended) {
    std::vector<std::int64_t> keys(system_.figures());
    for (std::size_t i = 0; i < keys.size(); ++i) {
      pacer_.poll(1 + system_.of_figure[i].size());
      for (const Term term : system_.of_figure[i]) {
        const std::int32_t j = index_of(term);
        // A long sum says little about any one of its figures.
        if (in_scope(j)) keys[i] -= (1 + std::int64_t{times_mended[j]}) * 256 / ranges_[j].most;
      }
    }
    order_ = key_order(keys, pacer_);
  }

  void run(std::optional<Ups>& best) {
    for (std::int32_t j = 0; j < std::ssize(ranges_); ++j) {
      if (in_scope(j)) tight_.push_back(j);
    }
    for (std::size_t next = 0;;) {
      if (propagate()) {
        while (next < order_.size() && ups_[order_[next]] != kUndecided) ++next, pacer_.spend();
        if (next < order_.size()) {
          const auto figure = static_cast<std::int32_t>(order_[next]);
          branches_.push_back({next, trail_.size(), error_});
          decide(figure, relaxation_.reduced_cost(figure) < 0 ? 1 : 0);
          continue;
        }
        best = ups_;
        if (!task_.most_error) return;
        task_.most_error = error_ - task_.cost_unit;
      }
      if (branches_.empty()) return;
      const Branch branch = branches_.back();
      branches_.pop_back();
      next = branch.place;
      const int tried = ups_[order_[next]];
      undo(branch);
      decide(static_cast<std::int32_t>(order_[next]), 1 - tried);
    }
  }

 private:
  // The counts that a sum can still reach.
  struct Range {
    std::int32_t least, most;
  };

  // A decision whose other side is yet to be tried, and the state before it.
  struct Branch {
    std::size_t place, trail;
    Int128 error;
  };

  [[nodiscard]] bool in_scope(std::int32_t j) const { return system_.sums[j].is_in(task_.scope); }

  void decide(std::int32_t figure, int up) {
    pacer_.spend(4 + 4 * system_.of_figure[figure].size());
    ups_[figure] = static_cast<std::uint8_t>(up);
    trail_.push_back(figure);
    const Int128 cost = relaxation_.reduced_cost(figure);
    error_ += std::max<Int128>(up != 0 ? cost : -cost, 0);
    for (const Term term : system_.of_figure[figure]) {
      const std::int32_t j = index_of(term);
      const System::Sum& sum = system_.sums[j];
      const bool raised = up != is_negative(term);
      const std::int32_t past =
          raised ? ++ranges_[j].least - sum.high : sum.low - --ranges_[j].most;
      if (past < 0 || !in_scope(j)) continue;
      tight_.push_back(j);
      if (past > 0 || sum.low == sum.high) continue;
      const Int128 rise = relaxation_.reduced_cost_of_sum(j);
      error_ += std::max<Int128>(raised ? rise : -rise, 0);
    }
  }

  // Returns whether the branch is still alive.
  bool propagate() {
    while (!task_.most_error || error_ <= *task_.most_error) {
      if (tight_.empty()) return true;
      const std::int32_t j = tight_.back();
      tight_.pop_back();
      const System::Sum& sum = system_.sums[j];
      const auto [least, most] = ranges_[j];
      if (least > sum.high || most < sum.low) break;
      if (least == most || (least < sum.high && most > sum.low)) continue;
      pacer_.spend(system_.of_sum[j].size());
      const int raised = most == sum.low ? 1 : 0;
      for (const Term term : system_.of_sum[j]) {
        if (ups_[index_of(term)] == kUndecided) decide(index_of(term), raised ^ is_negative(term));
      }
    }
    tight_.clear();
    return false;
  }

  void undo(const Branch& branch) {
    for (; trail_.size() > branch.trail; trail_.pop_back()) {
      const std::int32_t figure = trail_.back();
      pacer_.poll(system_.of_figure[figure].size());
      for (const Term term : system_.of_figure[figure]) {
        Range& range = ranges_[index_of(term)];
        ups_[figure] != is_negative(term) ? --range.least : ++range.most;
      }
      ups_[figure] = kUndecided;
    }
    error_ = branch.error;
  }

  const System& system_;
  const Relaxation& relaxation_;
  Backtracking task_;
  Pacer& pacer_;
  Ups ups_;
  std::vector<Range> ranges_;
  Int128 error_;  // no rounding in this branch has less
  std::vector<std::int64_t> order_;
  std::vector<std::int32_t> trail_;  // the decided figures
  std::vector<std::int32_t> tight_;  // sums that have reached a bound and await propagation
  std::vector<Branch> branches_;
};

}  // namespace

Backtracked backtrack(const System& system, const Relaxation& relaxation,
                      std::span<const std::uint32_t> times_mended, Backtracking task,
                      Pacer& pacer) {
  Backtracker backtracker(system, relaxation, task, pacer);
  backtracker.order_figures(times_mended);
  Backtracked found{};
  found.complete = pacer.within(task.work, [&] { backtracker.run(found.ups); });
  return found;
}

}  // namespace addsup::rounding
