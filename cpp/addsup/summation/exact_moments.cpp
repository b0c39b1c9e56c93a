// Weighted means and variances as quotients of whole numbers.
#include "addsup/summation/exact_moments.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <stdexcept>

#include "addsup/summation/natural.hpp"

namespace addsup::summation {
namespace {

// The sum if it is zero or not finite, and else 1 with its sign.
double sign_or_special(ExactSum& total) {
  const auto digits = total.digits();
  if (!total.finite() || digits.empty()) return total.round(kDouble);
  return digits.back() < 0 ? -1 : 1;
}

double weighted_mean(ExactSum& products, ExactSum& weights, Format format) {
  const double top = sign_or_special(products);
  const double bottom = sign_or_special(weights);
  if (bottom == 0 && !std::isnan(top)) {
    throw std::invalid_argument("weights add up to zero, so there is no weighted mean");
  }
  const double sign = top / bottom;
  if (std::abs(sign) != 1) return sign;
  const int exponent = 32 * (products.low() - weights.low());
  return sign * round_quotient(products.magnitude(), weights.magnitude(), exponent, format);
}

double spread(ExactSum& values, ExactSum& squares, std::size_t count, const Measure& measure) {
  if (count <= measure.ddof || !values.finite() || !squares.finite()) return kNaN;
  Natural top = squares.magnitude();
  top.multiply(count);
  Natural square = values.magnitude().squared();
  const int low = square.is_zero() ? squares.low() : std::min(squares.low(), 2 * values.low());
  top.shift_left(32 * (squares.low() - low));
  square.shift_left(32 * (2 * values.low() - low));
  // By the Cauchy-Schwarz inequality, which only sums of different data can break.
  if (!top.holds(square)) throw std::invalid_argument("the partial sums are malformed");
  top.subtract(square);
  const Natural bottom(UInt128{count} * (count - measure.ddof));
  const auto rounding = measure.statistic == Statistic::variance ? round_quotient : round_root;
  return rounding(top, bottom, 32 * low, measure.format);
}

}  // namespace

double ExactMoments::round(const Measure& measure, std::size_t count) {
  if (count == 0) return is_total(measure.statistic) ? 0 : kNaN;
  if (takes_squares(measure.statistic)) return spread(first, second, count, measure);
  if (takes_second(measure.statistic)) return weighted_mean(first, second, measure.format);
  return first.round(measure.format, measure.divisor(count));
}

}  // namespace addsup::summation
