// From the Estimates of sums to the Estimate of a statistic, and from that to its certified
// rounding. Each step keeps the invariant of estimate.hpp. Private to the kernels.
#pragma once

#include <cstdint>

#include "addsup/summation/format.hpp"
#include "addsup/summation/lanes.hpp"

ADDSUP_KERNEL_BEGIN
namespace addsup::summation::ADDSUP_ISA {

// The same estimate, with an error of at most half the last place of its sum. Keeps -0.
inline EstimateOf<Lanes> normalized(const EstimateOf<Lanes>& x) {
  const Lanes high = x.error == 0 ? x.sum : x.sum + x.error;
  return {high, lost_in_sum(x.sum, x.error, high), x.doubt};
}

// The estimate over a whole number from 1 to 2^53. Remainders are then exact even in underflow.
inline EstimateOf<Lanes> divided(const EstimateOf<Lanes>& total, Lanes count) {
  const EstimateOf<Lanes> x = normalized(total);
  const Lanes quotient = x.sum / count;
  const Lanes remainder = remainder_of(x.sum, quotient, count);
  const Lanes rest = remainder + x.error;
  const Lanes correction = rest / count;
  const Lanes doubt = x.doubt + size_of(lost_in_sum(remainder, x.error, rest)) +
                      size_of(remainder_of(rest, correction, count));
  // One over the count's binade is at least 1 / count, and needs no third division.
  const auto inverse = (Lanes)((std::int64_t{2046} << 52) - (LaneBits)binade_of(count));
  // Dividing must not turn some doubt into none.
  return {quotient, correction, simd::min(doubt, doubt * inverse + kUnderflow)};
}

inline LaneBits far_from_underflow(Lanes x) { return (x == 0) | (size_of(x) > 0x1p-300); }

// One estimate over another. With q the first quotient, T / B - q = (T - q B) / B.
inline EstimateOf<Lanes> ratio(const EstimateOf<Lanes>& products,
                               const EstimateOf<Lanes>& weights) {
  const EstimateOf<Lanes> top = normalized(products);
  const EstimateOf<Lanes> bottom = normalized(weights);
  const Lanes size = size_of(bottom.sum);
  const Lanes quotient = top.sum / bottom.sum;
  const Lanes remainder = remainder_of(top.sum, quotient, bottom.sum);
  const Lanes rest = (remainder + top.error) - quotient * bottom.error;
  const Lanes correction = rest / bottom.sum;
  // Ties need a proof that nothing was lost, which also rules out underflow.
  const LaneBits exact = (top.doubt + bottom.doubt + size_of(bottom.error) == 0) &
                         (lost_in_sum(remainder, top.error, rest) == 0) &
                         (remainder_of(rest, correction, bottom.sum) == 0) &
                         far_from_underflow(top.sum) & far_from_underflow(rest);
  // Otherwise the correction, which is below 2^-51 |q|, has suffered five roundings. The factor 2
  // pays for dividing by bottom.sum in place of B, and 2^-600 for underflow.
  const Lanes doubt = 2 * (top.doubt + size_of(quotient) * bottom.doubt) / size +
                      size_of(quotient) * 0x1p-100 + 0x1p-600;
  const LaneBits known = (size > 0x1p-300) & (size < 0x1p300) & (8 * bottom.doubt < size);
  return {quotient, known != 0 ? correction : simd::broadcast(kOpen), exact != 0 ? Lanes{} : doubt};
}

// n second - first^2, which is n (n - ddof) times the variance. The doubt of `second` is either
// far above underflow, or zero along with every deviation.
inline EstimateOf<Lanes> spread(const MomentsOf<Lanes>& x, Lanes n) {
  const EstimateOf<Lanes>& a = x.first;
  const Lanes scaled = n * x.second.sum;
  const Lanes scaled_rest = n * x.second.error;
  const Lanes square = a.sum * a.sum;
  const Lanes square_rest = a.error * (a.sum + a.sum + a.error);
  const Lanes high = scaled - square;
  const Lanes low =
      (lost_in_product(n, x.second.sum, scaled) - lost_in_product(a.sum, a.sum, square)) +
      (scaled_rest - square_rest) + lost_in_sum(scaled, -square, high);
  // No term of `low` meets more than five roundings, and the three losses among them are at most
  // 2^-53 of the products.
  const Lanes rounding =
      (size_of(scaled_rest) + size_of(square_rest)) * 0x1p-50 + (scaled + square) * 0x1p-103;
  // (s + 2 d)^2 - s^2 = 2 * 2 d (s + d).
  const Lanes from_first = 2 * a.doubt * (size_of(a.sum) + size_of(a.error) + a.doubt);
  return {high, low, n * x.second.doubt + from_first + rounding};
}

// The variance from its spread; open for ddof values or fewer.
inline EstimateOf<Lanes> variance(const EstimateOf<Lanes>& its_spread, Lanes n, double ddof) {
  const Lanes freedom = simd::max(n - ddof, Lanes{});
  if (none(n * freedom >= 0x1p53)) return divided(its_spread, n * freedom);
  return divided(divided(its_spread, n), freedom);
}

// The square root of a variance, by one step of Newton's method from the root r of its sum.
inline EstimateOf<Lanes> root(const EstimateOf<Lanes>& its_variance) {
  const EstimateOf<Lanes> x = normalized(its_variance);
#if ADDSUP_AVX2
  const Lanes r = _mm256_sqrt_pd(x.sum);
#else
  const Lanes r{__builtin_sqrt(x.sum[0]), __builtin_sqrt(x.sum[1])};
#endif
  const Lanes inverse = 1 / r;
  const Lanes correction = (remainder_of(x.sum, r, r) + x.error) * inverse * 0.5;
  // |sqrt(v + d) - sqrt(v)| <= |d| / sqrt(v). The step and its three roundings miss by under
  // 2^-102 r, since the correction is below 2^-52 r.
  const Lanes doubt = x.doubt * inverse + r * 0x1p-102;
  const LaneBits zero = (x.sum == 0) & (x.doubt == 0);
  return {r, zero != 0 ? Lanes{} : correction, zero != 0 ? Lanes{} : doubt};
}

// Rounds to a narrower format by adding and removing a number whose last bit has the right size.
inline Lanes narrowed(Lanes x, Format format) {
  const auto least = (Lanes)(LaneBits{} + (std::int64_t{format.least_exponent + 1023} << 52));
  const Lanes shift = simd::max(binade_of(x), least) *
                      static_cast<double>(std::int64_t{1} << (53 - format.precision));
  Lanes size = (size_of(x) + shift) - shift;
  size = size > format.largest ? simd::broadcast(kInfinity) : size;
  return (Lanes)((LaneBits)size | ((LaneBits)x & INT64_MIN));
}

// The correctly rounded value where both ends of the estimate round alike, else a NaN.
inline Lanes certified(const EstimateOf<Lanes>& x, Format format) {
  const auto [high, low, doubt] = normalized(x);
  const Lanes open = simd::broadcast(kOpen);
  if (format.bytes == kDouble.bytes) {
    // The second term covers the rounding of low + reach.
    const Lanes reach = 3 * doubt + size_of(low) * 0x1p-51;
    const LaneBits alike = high + (low - reach) == high + (low + reach);
    return (alike | ((doubt == 0) & (low == low))) != 0 ? high : open;
  }
  const Lanes slack = 3 * doubt + size_of(low);
  const Lanes reach = slack == 0 ? slack : slack + size_of(high) * 0x1p-51;
  const Lanes below = narrowed(high - reach, format);
  const Lanes above = narrowed(-(-high - reach), format);
  return (LaneBits)below == (LaneBits)above ? below : open;
}

}  // namespace addsup::summation::ADDSUP_ISA
ADDSUP_KERNEL_END
