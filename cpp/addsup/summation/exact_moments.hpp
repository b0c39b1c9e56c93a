// The two sums behind any Statistic, held exactly, and the one rounding of that statistic.
#pragma once

#include <cstddef>

#include "addsup/summation/exact_sum.hpp"
#include "addsup/summation/statistic.hpp"

namespace addsup::summation {

// The center is 0, since cancellation costs exact arithmetic nothing.
struct ExactMoments {
  ExactSum first;
  ExactSum second;

  void clear() {
    first.clear();
    second.clear();
  }

  void merge(ExactMoments& other) {
    first.merge(other.first);
    second.merge(other.second);
  }

  // NaN if `count` terms are too few. Throws std::invalid_argument if weights add up to zero.
  [[nodiscard]] double round(const Measure& measure, std::size_t count);
};

}  // namespace addsup::summation
