// Error-free arithmetic that adds terms to Estimates, in vectors. Private to the kernels.
#pragma once

#include <cstdint>
#include <limits>
#include <type_traits>

#include "addsup/summation/estimate.hpp"
#include "addsup/support/simd.hpp"

ADDSUP_KERNEL_BEGIN
namespace addsup::summation::ADDSUP_ISA {

using Lanes = simd::Vector<double>;
using LaneBits = simd::Vector<std::int64_t>;
inline constexpr std::size_t kLanes = simd::kLanes<double>;
inline constexpr double kRoundoff = 0x1p-53;
inline constexpr double kOpen = std::numeric_limits<double>::quiet_NaN();
inline constexpr double kInfinity = std::numeric_limits<double>::infinity();

inline double size_of(double x) { return __builtin_fabs(x); }
inline Lanes size_of(Lanes x) { return (Lanes)((LaneBits)x & INT64_MAX); }

// The largest power of two that is not above the size of a normal x.
inline Lanes binade_of(Lanes x) { return (Lanes)((LaneBits)x & (std::int64_t{0x7ff} << 52)); }

inline Lanes read(const double* from) { return simd::load(from); }
inline Lanes read(const float* from) {
#if ADDSUP_AVX2
  return _mm256_cvtps_pd(_mm_loadu_ps(from));
#else
  return Lanes{from[0], from[1]};
#endif
}

inline void write(double* to, Lanes x) { simd::store(to, x); }

// The first `count` values, if there are fewer than the lanes, and `fill` after them.
template <class T>
inline Lanes read_some(const T* from, std::size_t count, double fill) {
  if (count >= kLanes) return read(from);
#if ADDSUP_AVX2
  return Lanes{from[0], count > 1 ? from[1] : fill, count > 2 ? from[2] : fill, fill};
#else
  return Lanes{from[0], fill};
#endif
}

inline void write_some(double* to, std::size_t count, Lanes values) {
  if (count >= kLanes) return write(to, values);
  for (std::size_t k = 0; k < count; ++k) to[k] = values[k];
}

// from[offsets[0]], from[offsets[1]], ...
template <class T>
inline Lanes read_scattered(const T* from, const std::ptrdiff_t* offsets) {
#if ADDSUP_AVX2
  return Lanes{from[offsets[0]], from[offsets[1]], from[offsets[2]], from[offsets[3]]};
#else
  return Lanes{from[offsets[0]], from[offsets[1]]};
#endif
}

inline EstimateOf<Lanes> read(const MomentTable::Estimates& from, std::size_t k) {
  return {simd::load(&from.sum[k]), simd::load(&from.error[k]), simd::load(&from.doubt[k])};
}

inline void write(MomentTable::Estimates& to, std::size_t k, const EstimateOf<Lanes>& x) {
  write(&to.sum[k], x.sum);
  write(&to.error[k], x.error);
  write(&to.doubt[k], x.doubt);
}

// Whether no lane of a comparison is true.
inline bool none(LaneBits marks) {
#if ADDSUP_AVX2
  return _mm256_movemask_pd((Lanes)marks) == 0;
#else
  return (marks[0] | marks[1]) == 0;
#endif
}

// Spelled out, so that no constructor is compiled outside this pass's instruction set.
inline EstimateOf<Lanes> nothing() { return {-Lanes{}, Lanes{}, Lanes{}}; }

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

// x - a b. Exact where a is the rounded x / b or root of x, unless it underflows.
inline Lanes remainder_of(Lanes x, Lanes a, Lanes b) {
#if ADDSUP_AVX2
  return _mm256_fnmadd_pd(a, b, x);
#else
  const Lanes product = a * b;
  return (x - product) - lost_in_product(a, b, product);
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

// Adds high + low, where low is as small as an error.
template <Care kCare>
inline void add_pair(EstimateOf<Lanes>& to, Lanes high, Lanes low) {
  if constexpr (kCare == Care::tight) {
    add<kCare>(to, high);
    add_error<kCare>(to, low);
  } else {
    // The small terms meet first, so that each field waits for one addition and not two.
    const Lanes sum = to.sum + high;
    const Lanes small = lost_in_sum(to.sum, high, sum) + low;
    to.sum = sum;
    to.error += small;
    to.doubt += size_of(small) + size_of(to.error);
  }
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

// Where lost_in_product may have underflowed.
inline LaneBits too_small(Lanes x, Lanes y, Lanes product) {
  return (size_of(product) < 0x1p-960) & (x != 0) & (y != 0);
}

// Each product may lose a few times 2^-1074 to underflow, and no array holds 2^48 of them.
inline constexpr double kUnderflow = 0x1p-1022;

// x and y were read from values of type T. With Care::quick the caller allows for kUnderflow.
template <Care kCare, class T>
inline void add_product(EstimateOf<Lanes>& to, Lanes x, Lanes y) {
  const Lanes product = x * y;
  if constexpr (std::is_same_v<T, float>) {
    add<kCare>(to, product);  // the product of two floats fits a double
  } else {
    add_pair<kCare>(to, product, lost_in_product(x, y, product));
    if constexpr (kCare == Care::tight) {
      to.doubt += too_small(x, y, product) != 0 ? simd::broadcast(kUnderflow) : Lanes{};
    }
  }
}

// Adds x - center and its square, with Care::quick. Values that equal the center add no doubt, so
// constant data is certified as such.
inline void add_deviation(MomentsOf<Lanes>& to, Lanes x, Lanes center) {
  const Lanes high = x - center;
  const Lanes low = lost_in_sum(x, -center, high);
  add_pair<Care::quick>(to.first, high, low);
  const Lanes square = high * high;
  add_pair<Care::quick>(to.second, square,
                        lost_in_product(high, high, square) + (high + high) * low);
  // As |low| <= 2^-53 |high|, dropping low^2 and the two roundings above lose at most 1 + 2 + 3
  // times 2^-106 of the square. The constant covers underflow.
  to.second.doubt += high != 0 ? square * 0x1p-50 + 0x1p-900 : Lanes{};
}

}  // namespace addsup::summation::ADDSUP_ISA
ADDSUP_KERNEL_END
