// The SIMD passes along one run of neighbouring values.
#include "addsup/summation/estimate_kernel.hpp"

#include <algorithm>
#include <array>

#include "addsup/summation/certify.hpp"
#include "addsup/summation/lanes.hpp"
#include "addsup/summation/prefetch.hpp"

ADDSUP_KERNEL_BEGIN
namespace addsup::summation::ADDSUP_ISA {
namespace {

template <Care kCare>
inline void collect(Estimate& to, EstimateOf<Lanes> a, EstimateOf<Lanes> b) {
  a.doubt = absolute<kCare>(a.doubt);
  b.doubt = absolute<kCare>(b.doubt);
  join(a, b);
  Estimate all = to;
  for (std::size_t k = 0; k < kLanes; ++k) join(all, {a.sum[k], a.error[k], a.doubt[k]});
  to = all;
}

inline double largest_lane(Lanes sizes) {
  double largest = 0;
  for (std::size_t k = 0; k < kLanes; ++k) largest = simd::max(largest, sizes[k]);
  return largest;
}

// A long run is read as this many streams, far apart: one core then draws more from memory.
constexpr std::size_t kSums = 4;
constexpr std::size_t kShortestForStreams = std::size_t{1} << 15;

// The values of each stream that are sampled, and that are added in one block.
constexpr std::size_t kSample = 16;
constexpr std::size_t kBlock = 256 * kLanes;

// Adds a block in half the steps of TwoSum, if its first values show the size of the rest.
//
// Each running sum starts in the middle of a binade far above the values. While it stays there,
// two subtractions give what an addition lost, which is at most half that binade's last place.
// The block is kSums streams that start `gap` apart, of n values each: a multiple of kLanes from
// kSample to kBlock. Unless kApart, they lie interleaved as one run. Returns false, with
// nothing added, if a sum strays.
template <bool kApart, class T>
bool add_level_block(EstimateOf<Lanes>& to, const T* x, std::size_t gap, std::size_t n) {
  const auto at = [=](std::size_t stream, std::size_t i) {
    return kApart ? x + stream * gap + i : x + i * kSums + stream * kLanes;
  };
  Lanes sizes{};
  for (std::size_t i = 0; i < kSample; i += kLanes) {
    for (std::size_t k = 0; k < kSums; ++k) sizes = simd::max(sizes, size_of(read(at(k, i))));
  }
  const double largest = largest_lane(sizes);
  if (!(largest > 0x1p-900 && largest < 0x1p900)) return false;
  const Lanes level = binade_of(simd::broadcast(largest)) * 0x1p12;
  const Lanes start = 1.5 * level;
  Lanes sums[kSums] = {start, start, start, start};
  Lanes errors[kSums] = {};
  LaneBits changed{};
  for (std::size_t i = 0; i < n; i += kLanes) {
    LaneBits changes[kSums];
#pragma GCC unroll 4
    for (std::size_t k = 0; k < kSums; ++k) {
      if (kApart || k % 2 == 0) prefetch(at(k, i));
      const Lanes value = read(at(k, i));
      const Lanes sum = sums[k] + value;
      errors[k] += minus(value, minus(sum, sums[k]));
      sums[k] = sum;
      changes[k] = (LaneBits)sum ^ (LaneBits)start;
    }
    changed |= (changes[0] | changes[1]) | (changes[2] | changes[3]);
  }
  if (!none((changed & ~((std::int64_t{1} << 52) - 1)) != 0)) return false;
  add<Care::quick>(to,
                   (sums[0] - start) + (sums[1] - start) + (sums[2] - start) + (sums[3] - start));
  add_error<Care::quick>(to, (errors[0] + errors[1]) + (errors[2] + errors[3]));
  // A lane has 2^10 errors of at most kRoundoff * level, each rounded under 2^9 times.
  to.doubt += level * (kRoundoff * 0x1p19);
  return true;
}

template <Care kCare, class T>
inline void add_values(EstimateOf<Lanes>& a, EstimateOf<Lanes>& b, const T* x, std::size_t n) {
  std::size_t i = 0;
  for (; i + 2 * kLanes <= n; i += 2 * kLanes) {
    prefetch(x + i);
    add<kCare>(a, read(x + i));
    add<kCare>(b, read(x + i + kLanes));
  }
  for (; i < n; i += kLanes) add<kCare>(a, read_some(x + i, n - i, -0.0));
}

template <Care kCare, class T>
void run(Estimate& to, const T* x, std::size_t n) {
  EstimateOf<Lanes> a = nothing();
  EstimateOf<Lanes> b = nothing();
  std::size_t i = 0;
  if (kCare == Care::quick && n >= kShortestForStreams) {
    const std::size_t gap = n / (kSums * kSample) * kSample;
    for (std::size_t done = 0; done < gap; done += kBlock) {
      const std::size_t count = simd::min(kBlock, gap - done);
      if (add_level_block<true>(a, x + done, gap, count)) continue;
      for (std::size_t k = 0; k < kSums; ++k) add_values<kCare>(a, b, x + done + k * gap, count);
    }
    i = kSums * gap;
  }
  while (kCare == Care::quick && n - i >= 4 * kSums * kSample) {
    const std::size_t count = simd::min(kBlock, (n - i) / (kSums * kLanes) * kLanes);
    if (!add_level_block<false>(a, x + i, 0, count)) add_values<kCare>(a, b, x + i, kSums * count);
    i += kSums * count;
  }
  add_values<kCare>(a, b, x + i, n - i);
  collect<kCare>(to, a, b);
}

template <class T>
void products(Estimate& to, const T* x, const T* y, std::size_t n) {
  EstimateOf<Lanes> a = nothing();
  EstimateOf<Lanes> b = nothing();
  const std::size_t half = n / (2 * kLanes) * kLanes;
  for (std::size_t i = 0; i < half; i += kLanes) {
    prefetch(x + i);
    prefetch(y + i);
    prefetch(x + half + i);
    prefetch(y + half + i);
    add_product<Care::quick, T>(a, read(x + i), read(y + i));
    add_product<Care::quick, T>(b, read(x + half + i), read(y + half + i));
  }
  for (std::size_t i = 2 * half; i < n; i += kLanes) {
    add_product<Care::quick, T>(a, read_some(x + i, n - i, -0.0), read_some(y + i, n - i, 0.0));
  }
  collect<Care::quick>(to, a, b);
  if constexpr (std::is_same_v<T, double>) to.doubt += kUnderflow;
}

template <class T>
Split split(const T* x, const T* y, std::size_t n, double* rounded, double* errors) {
  LaneBits inexact{};
  LaneBits out_of_range{};
  for (std::size_t i = 0; i < n; i += kLanes) {
    prefetch(x + i, 8192);
    prefetch(y + i, 8192);
    const Lanes a = read_some(x + i, n - i, 0);
    const Lanes b = read_some(y + i, n - i, 0);
    const Lanes product = a * b;
    const Lanes error = lost_in_product(a, b, product);
    inexact |= error != 0;
    out_of_range |= too_small(a, b, product) | ~(size_of(error) < kInfinity);
    write_some(rounded + i, n - i, product);
    write_some(errors + i, n - i, error);
  }
  if (!none(out_of_range)) return Split::out_of_range;
  return none(inexact) ? Split::exact : Split::with_errors;
}

// As add_level_block, for deviations and their squares, in a third of the steps of add_deviation.
// The block is two streams of n values each.
//
// Only the squares need a check, and only at the end since their sum never falls. If a lane's 256
// squares add up to less than reach^2, its deviations add up to at most 16 reach (Cauchy-Schwarz).
// And each is below reach, so that x - center is exact (Sterbenz) if the center is well above it.
template <class T>
bool add_level_deviations(MomentsOf<Lanes>& to, const T* x, std::size_t gap, std::size_t n,
                          double center) {
  Lanes sizes{};
  for (std::size_t i = 0; i < kSample; i += kLanes) {
    sizes = simd::max(sizes, size_of(read(x + i) - center));
    sizes = simd::max(sizes, size_of(read(x + gap + i) - center));
  }
  const double largest = largest_lane(sizes);
  if (!(largest > 0x1p-400 && largest < 0x1p400)) return false;
  const Lanes reach = binade_of(simd::broadcast(largest)) * 64;
  if (center != 0 && 4 * reach[0] > size_of(center)) return false;
  const Lanes start = 96 * reach;
  const Lanes floor = reach * reach;
  Lanes sums[2] = {start, start};
  Lanes squares[2] = {floor, floor};
  Lanes errors[2] = {};
  Lanes square_errors[2] = {};
  for (std::size_t i = 0; i < n; i += kLanes) {
#pragma GCC unroll 2
    for (std::size_t k = 0; k < 2; ++k) {
      prefetch(x + k * gap + i);
      const Lanes value = read(x + k * gap + i) - center;
      const Lanes sum = sums[k] + value;
      errors[k] += minus(value, minus(sum, sums[k]));
      sums[k] = sum;
      const Lanes total = squares[k] + value * value;
      square_errors[k] -= remainder_of(total - squares[k], value, value);
      squares[k] = total;
    }
  }
  if (!none(~((squares[0] < 2 * floor) & (squares[1] < 2 * floor)))) return false;
  add<Care::quick>(to.first, (sums[0] - start) + (sums[1] - start));
  add_error<Care::quick>(to.first, errors[0] + errors[1]);
  add<Care::quick>(to.second, (squares[0] - floor) + (squares[1] - floor));
  add_error<Care::quick>(to.second, square_errors[0] + square_errors[1]);
  // A lane has 2^9 errors of at most 2 kRoundoff times its level, each rounded under 2^9 times.
  to.first.doubt += start * (kRoundoff * 0x1p18);
  to.second.doubt += floor * (kRoundoff * 0x1p19);
  return true;
}

template <class T>
inline void add_each_deviation(MomentsOf<Lanes>& to, const T* x, std::size_t n, double center) {
  for (std::size_t i = 0; i < n; i += kLanes) {
    prefetch(x + i);
    add_deviation(to, read_some(x + i, n - i, center), simd::broadcast(center));
  }
}

template <class T>
[[gnu::flatten]] void deviations(Moments& to, const T* x, std::size_t n, double center) {
  MomentsOf<Lanes> total{nothing(), nothing()};
  const std::size_t gap = n / (2 * kSample) * kSample;
  for (std::size_t done = 0; done < gap; done += kBlock) {
    const std::size_t count = simd::min(kBlock, gap - done);
    if (add_level_deviations(total, x + done, gap, count, center)) continue;
    add_each_deviation(total, x + done, count, center);
    add_each_deviation(total, x + gap + done, count, center);
  }
  add_each_deviation(total, x + 2 * gap, n - 2 * gap, center);
  collect<Care::quick>(to.first, total.first, nothing());
  collect<Care::quick>(to.second, total.second, nothing());
}

}  // namespace

void add_run(Estimate& to, std::span<const double> x, Care care) {
  (care == Care::tight ? run<Care::tight, double> : run<Care::quick, double>)(to, x.data(),
                                                                              x.size());
}

void add_run(Estimate& to, std::span<const float> x, Care care) {
  (care == Care::tight ? run<Care::tight, float> : run<Care::quick, float>)(to, x.data(), x.size());
}

void add_products(Estimate& to, std::span<const double> x, std::span<const double> y) {
  products(to, x.data(), y.data(), x.size());
}

void add_products(Estimate& to, std::span<const float> x, std::span<const float> y) {
  products(to, x.data(), y.data(), x.size());
}

void add_deviations(Moments& to, std::span<const double> x, double center) {
  deviations(to, x.data(), x.size(), center);
}

void add_deviations(Moments& to, std::span<const float> x, double center) {
  deviations(to, x.data(), x.size(), center);
}

Split split_products(std::span<const double> x, const double* y, double* rounded, double* errors) {
  return split(x.data(), y, x.size(), rounded, errors);
}

Split split_products(std::span<const float> x, const float* y, double* rounded, double* errors) {
  return split(x.data(), y, x.size(), rounded, errors);
}

void add_estimate(Estimate& to, const Estimate& other) { join(to, other); }

// Only the two running totals are serial; what each step lost is found in lanes afterwards.
bool add_prefixes(Estimate& to, std::span<const double> x, Format format, double* out) {
  const std::size_t n = x.size();
  const std::size_t padded = (n + kLanes - 1) / kLanes * kLanes;
  std::array<double, kPrefixBlock + 1> sums;
  std::array<double, kPrefixBlock + 1> errors;
  std::array<double, kPrefixBlock> losses;
  double sum = sums[0] = to.sum;
  for (std::size_t i = 0; i < n; ++i) sums[i + 1] = sum += x[i];
  for (std::size_t i = n; i < padded; ++i) sums[i + 1] = sum;
  for (std::size_t i = 0; i < n; i += kLanes) {
    prefetch(&x[i]);
    write(&losses[i],
          lost_in_sum(read(&sums[i]), read_some(&x[i], n - i, -0.0), read(&sums[i + 1])));
  }
  double error = errors[0] = to.error;
  for (std::size_t i = 0; i < padded; ++i) errors[i + 1] = error += losses[i];
  Lanes doubts{};
  for (std::size_t i = 0; i < n; i += kLanes) {
    doubts += size_of(lost_in_sum(read(&errors[i]), read(&losses[i]), read(&errors[i + 1])));
  }
  to.sum = sum;
  to.error = error;
  for (std::size_t k = 0; k < kLanes; ++k) to.doubt += doubts[k];
  const Lanes doubt = simd::broadcast(to.doubt);
  LaneBits open{};
  for (std::size_t i = 0; i < n; i += kLanes) {
    const EstimateOf<Lanes> prefix{read(&sums[i + 1]), read(&errors[i + 1]), doubt};
    const Lanes values = certified(prefix, format);
    write_some(out + i, n - i, values);
    open |= values != values;
  }
  return none(open);
}

}  // namespace addsup::summation::ADDSUP_ISA
ADDSUP_KERNEL_END
