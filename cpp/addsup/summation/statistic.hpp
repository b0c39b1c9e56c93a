// What a call computes from its values, and the format that it rounds to.
#pragma once

#include <cstddef>
#include <cstdint>

#include "addsup/summation/format.hpp"

namespace addsup::summation {

// Each statistic follows from the count n of its terms and at most two sums, `first` and `second`:
//
//   sum, mean            first = sum of x
//   dot, weighted_mean   first = sum of w x,      second = sum of w
//   variance, deviation  first = sum of (x - c),  second = sum of (x - c)^2
//
// The variance is (n second - first^2) / (n (n - ddof)) for any center c, and the deviation is its
// square root.
enum class Statistic : std::uint8_t { sum, mean, dot, weighted_mean, variance, deviation };

constexpr bool takes_weights(Statistic s) {
  return s == Statistic::dot || s == Statistic::weighted_mean;
}
constexpr bool takes_squares(Statistic s) {
  return s == Statistic::variance || s == Statistic::deviation;
}
constexpr bool takes_second(Statistic s) {
  return takes_squares(s) || s == Statistic::weighted_mean;
}
// Whether it is 0, and not NaN, for no terms.
constexpr bool is_total(Statistic s) { return s == Statistic::sum || s == Statistic::dot; }

struct Measure {
  Statistic statistic = Statistic::sum;
  Format format = kDouble;
  std::size_t ddof = 0;
  bool printed = false;  // each double means the decimal that it prints as; for sum and mean only

  // What a sum or a mean of `count` terms divides their total by.
  [[nodiscard]] std::size_t divisor(std::size_t count) const {
    return statistic == Statistic::mean ? count : 1;
  }
};

}  // namespace addsup::summation
