// Error-free arithmetic on Estimates, alike for a double and a vector. Private to the kernels.
#pragma once

#include <cstdint>
#include <limits>
#include <type_traits>

#include "addsup/summation/estimate.hpp"
#include "addsup/summation/format.hpp"
#include "addsup/support/simd.hpp"

ADDSUP_KERNEL_BEGIN
namespace addsup::summation::ADDSUP_ISA {

using Lanes = simd::Vector<double>;
using LaneBits = simd::Vector<std::int64_t>;
inline constexpr std::size_t kLanes = simd::kLanes<double>;
inline constexpr double kRoundoff = 0x1p-53;
inline constexpr double kUndecided = std::numeric_limits<double>::quiet_NaN();
inline constexpr double kInfinity = std::numeric_limits<double>::infinity();

inline double size_of(double x) { return __builtin_fabs(x); }
inline Lanes size_of(Lanes x) { return (Lanes)((LaneBits)x & INT64_MAX); }

// The largest power of two that is not above the size of a normal x.
inline Lanes binade_of(Lanes x) { return (Lanes)((LaneBits)x & (std::int64_t{0x7ff} << 52)); }

template <class V, class T>
inline V read(const T* from) {
  if constexpr (std::is_same_v<V, double>) {
    return *from;
  } else if constexpr (std::is_same_v<T, double>) {
    return simd::load(from);
  } else {
#if ADDSUP_AVX2
    return _mm256_cvtps_pd(_mm_loadu_ps(from));
#else
    return V{from[0], from[1]};
#endif
  }
}

inline void write(double* to, double x) { *to = x; }
inline void write(double* to, Lanes x) { simd::store(to, x); }

// a - b. The multiply-add units give the same result, and would otherwise stand idle.
inline double minus(double a, double b) { return a - b; }
inline Lanes minus(Lanes a, Lanes b) {
#if ADDSUP_AVX2
  return _mm256_fnmadd_pd(b, simd::broadcast(1.0), a);
#else
  return a - b;
#endif
}

// What the rounded `sum` of a and b lost: Knuth's TwoSum.
template <class V>
inline V lost_in_sum(V a, V b, V sum) {
  const V from_b = minus(sum, a);
  return minus(a, minus(sum, from_b)) + minus(b, from_b);
}

// What the rounded `product` of a and b lost: exact unless it underflows.
inline Lanes lost_in_product(Lanes a, Lanes b, Lanes product) {
#if ADDSUP_AVX2
  return _mm256_fmsub_pd(a, b, product);
#else
  // Dekker's product of halves.
  const Lanes a_scaled = a * (0x1p27 + 1);
  const Lanes b_scaled = b * (0x1p27 + 1);
  const Lanes a_high = a_scaled - (a_scaled - a);
  const Lanes b_high = b_scaled - (b_scaled - b);
  const Lanes a_low = a - a_high;
  const Lanes b_low = b - b_high;
  return ((a_high * b_high - product) + a_high * b_low + a_low * b_high) + a_low * b_low;
#endif
}

// With Care::quick, `doubt` counts in units of kRoundoff.
template <Care kCare, class V>
inline void add_error(EstimateOf<V>& to, V x) {
  const V error = to.error + x;
  to.doubt += size_of(kCare == Care::tight ? lost_in_sum(to.error, x, error) : error);
  to.error = error;
}

template <Care kCare, class V>
inline void add(EstimateOf<V>& to, V x) {
  const V sum = to.sum + x;
  add_error<kCare>(to, lost_in_sum(to.sum, x, sum));
  to.sum = sum;
}

// A doubt in absolute terms. Underflow here is harmless: errors are multiples of 2^-1074.
template <Care kCare, class V>
inline V absolute(V doubt) {
  return kCare == Care::tight ? doubt : doubt * kRoundoff;
}

template <class V>
inline void join(EstimateOf<V>& to, const EstimateOf<V>& other) {
  add<Care::tight>(to, other.sum);
  add_error<Care::tight>(to, other.error);
  to.doubt += other.doubt;
}

// The estimate over a whole number from 1 to 2^53.
inline EstimateOf<Lanes> divided(const EstimateOf<Lanes>& x, Lanes count) {
  const Lanes high = x.error == 0 ? x.sum : x.sum + x.error;
  const Lanes low = lost_in_sum(x.sum, x.error, high);
  const Lanes quotient = high / count;
  const Lanes back = quotient * count;
  const Lanes remainder = (high - back) - lost_in_product(quotient, count, back);
  const Lanes rest = remainder + low;
  const Lanes correction = rest / count;
  const Lanes again = correction * count;
  const Lanes doubt = x.doubt + size_of(lost_in_sum(remainder, low, rest)) +
                      size_of((rest - again) - lost_in_product(correction, count, again));
  // Dividing must not turn some doubt into none.
  return {quotient, correction, simd::min(doubt, doubt / count + 0x1p-1022)};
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

// The correctly rounded value where both ends of the estimate round alike, else kUndecided.
inline Lanes decided(const EstimateOf<Lanes>& x, Format format) {
  const Lanes high = x.error == 0 ? x.sum : x.sum + x.error;
  const Lanes low = lost_in_sum(x.sum, x.error, high);
  const Lanes undecided = simd::broadcast(kUndecided);
  if (format.bytes == kDouble.bytes) {
    // The second term covers the rounding of low + reach.
    const Lanes reach = 3 * x.doubt + size_of(low) * 0x1p-51;
    const LaneBits alike = high + (low - reach) == high + (low + reach);
    return (alike | ((x.doubt == 0) & (low == low))) != 0 ? high : undecided;
  }
  const Lanes slack = 3 * x.doubt + size_of(low);
  const Lanes reach = slack == 0 ? slack : slack + size_of(high) * 0x1p-51;
  const Lanes below = narrowed(high - reach, format);
  const Lanes above = narrowed(-(-high - reach), format);
  return (LaneBits)below == (LaneBits)above ? below : undecided;
}

}  // namespace addsup::summation::ADDSUP_ISA
ADDSUP_KERNEL_END
