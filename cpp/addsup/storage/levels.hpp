// The range that the level must keep to after each step, and the proof that some plan keeps to it.
// The levels within reach form an interval, which one forward sweep carries.
//
// A store that starts below its minimum recovers: it must charge as fast as it can until it first
// gets there. One that starts above its maximum must discharge likewise.
#pragma once

#include <algorithm>
#include <cstddef>
#include <optional>
#include <vector>

#include "addsup/storage/problem.hpp"
#include "addsup/support/budget.hpp"

namespace addsup::storage {

// The most and the least that step t can add to the level, as power. Throws InfeasibleError if no
// trade keeps the site within its connection.
Range level_rates(const Problem& problem, std::size_t t);

class Levels {
 public:
  // Throws InfeasibleError, naming the first step and the limit that fails. O(steps).
  Levels(const Problem& problem, Budget& budget);

  static std::optional<Levels> if_feasible(const Problem& problem, Budget& budget);

  [[nodiscard]] Range start() const { return start_; }

  [[nodiscard, gnu::always_inline]] Range after(std::size_t step) const {
    if (step < steady_steps_) return steady_range_;
    if (step == final_step_) return {final_, final_};
    const double high = std::min(capacity_[step], beyond_reach_);
    if (recovers(step)) [[unlikely]] {
      return {recovery_[step].low, std::min(recovery_[step].high, high)};
    }
    const double ceiling = std::min(maximum_[step], high);
    return {std::min(minimum_[step], ceiling), ceiling};
  }

  [[nodiscard, gnu::always_inline]] Range before(std::size_t step) const {
    return step > 0 ? after(step - 1) : start_;
  }

  // Whether the store is still on its way to its minimum or maximum after this step.
  [[nodiscard]] bool recovers(std::size_t step) const { return step < recovery_.size(); }

  // Whether the range is the same after every step, but for a final level.
  [[nodiscard]] bool steady() const {
    return !capacity_.varies() && !minimum_.varies() && !maximum_.varies() && recovery_.empty();
  }

  // A level well above any that a best plan needs. It stands in for a huge or infinite limit,
  // which would swallow the digits of everything added to it.
  [[nodiscard]] double beyond_reach() const { return beyond_reach_; }

  // The most that rounding moves a level over the whole series.
  [[nodiscard]] double noise() const { return noise_; }

 private:
  void check_final(std::size_t t, Range reach, Range allowed, const Problem& problem);

  Series capacity_;
  Series minimum_;
  Series maximum_;
  Range start_;
  std::vector<Range> recovery_;  // in place of the minimum and maximum
  std::size_t final_step_;
  double final_;
  double beyond_reach_;
  double noise_ = 0;
  std::size_t steady_steps_ = 0;  // so many steps from the first have one range
  Range steady_range_{};
};

// The ranges of a problem's levels written out. Problems that are derived from it, with other
// limits on power or other ends, then keep to the same ones.
struct Band {
  Band(const Levels& levels, std::size_t steps);

  // The problem with these ranges in place of its own limits on the level.
  [[nodiscard]] Problem applied_to(Problem problem) const;

  std::vector<double> low;
  std::vector<double> high;
  double noise;
};

}  // namespace addsup::storage
