// A lower bound on the error, by Lagrangian relaxation.
//
// Give each sum a price. Charge every raised term the price of its sum, and pay every sum its price
// for each unit of its count. In a rounding the two cancel, so the error is unchanged. Now let each
// figure and each sum make its cheaper choice alone: no rounding that keeps all sums can cost less.
// A choice's cost with the prices included is its reduced cost. The best prices give the bound of
// the linear relaxation, and their reduced costs tell a search which choices are in doubt.
#pragma once

#include <vector>

#include "addsup/rounding/sums/system.hpp"

namespace addsup::rounding {

// In steps.
struct Prices {
  std::vector<float> of_sum;
  HugeVector<float> reduced;  // the reduced cost of sending each figure up
};

// Approaches the best prices in so many passes over the terms.
Prices find_prices(const System& system, int passes, Pacer& pacer);

// The same costs in exact integers, over the system's denominator.
class Relaxation {
 public:
  // With no prices, every figure and sum goes to its nearest, which bounds any rounding at all.
  Relaxation(const System& system, std::span<const float> prices, Pacer& pacer);

  [[nodiscard]] Int128 reduced_cost(std::size_t figure) const;
  [[nodiscard]] Int128 reduced_cost_of_sum(std::size_t sum) const {
    return system_.cost(system_.sums[sum]) - Int128{prices_[sum]} * tick_;
  }

  // The error of a rounding that keeps all sums is this, plus the magnitude of the reduced cost of
  // each figure and sum that takes its dearer choice.
  [[nodiscard]] Int128 bound() const { return bound_; }

 private:
  const System& system_;
  std::int64_t tick_;
  std::vector<std::int64_t> prices_;  // in ticks
  Int128 bound_ = 0;
};

}  // namespace addsup::rounding
