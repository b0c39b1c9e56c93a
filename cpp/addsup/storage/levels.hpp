// The range that the level must keep to after each step, and the proof that some plan keeps to it.
// The levels within reach form an interval, which one forward sweep carries.
// A store that starts below its minimum must charge at full power until it first gets there.
#pragma once

#include <algorithm>
#include <cstddef>
#include <limits>
#include <vector>

#include "addsup/storage/problem.hpp"
#include "addsup/support/budget.hpp"

namespace addsup::storage {

inline constexpr double kInfinity = std::numeric_limits<double>::infinity();

struct Range {
  double low;
  double high;
};

class Levels {
 public:
  // Throws InfeasibleError, naming the first step and the limit that fails. O(steps).
  Levels(const Problem& problem, Budget& budget);

  [[nodiscard]] Range after(std::size_t step) const {
    if (step == final_step_) return {final_, final_};
    const double high = std::min(capacity_[step], beyond_reach_);
    return {recovers(step) ? recovery_[step] : std::min(minimum_[step], high), high};
  }

  // Whether the store is still on its way up to the minimum after this step.
  [[nodiscard]] bool recovers(std::size_t step) const { return step < recovery_.size(); }

  // Whether the range is the same after every step, but for a final level.
  [[nodiscard]] bool steady() const {
    return !capacity_.varies() && !minimum_.varies() && recovery_.empty();
  }

  // A level well above any that a best plan needs. It stands in for a huge or infinite limit,
  // which would swallow the digits of everything added to it.
  [[nodiscard]] double beyond_reach() const { return beyond_reach_; }

  // The most that rounding moves a level over the whole series.
  [[nodiscard]] double noise() const { return noise_; }

 private:
  Series capacity_;
  Series minimum_;
  std::vector<double> recovery_;  // the levels on the way up to the minimum
  std::size_t final_step_;
  double final_;
  double beyond_reach_;
  double noise_ = 0;
};

}  // namespace addsup::storage
