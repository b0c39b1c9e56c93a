// The SIMD passes that build Estimates and round them.
#include "addsup/summation/estimate_kernel.hpp"

#include <algorithm>
#include <array>

#include "addsup/summation/lanes.hpp"
#include "addsup/summation/prefetch.hpp"

ADDSUP_KERNEL_BEGIN
namespace addsup::summation::ADDSUP_ISA {
namespace {

// Spelled out, so that no constructor is compiled outside this pass's instruction set.
inline EstimateOf<Lanes> nothing() { return {-Lanes{}, Lanes{}, Lanes{}}; }

// The first `count` values, if there are fewer than the lanes, and `fill` after them.
template <class T>
inline Lanes read_some(const T* from, std::size_t count, double fill) {
  if (count >= kLanes) return read<Lanes>(from);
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

// Writes up to `count` roundings, and returns the lanes that were undecided. The lanes past
// `count` must hold zero or repeat another.
inline LaneBits write_rounded(double* to, std::size_t count, const EstimateOf<Lanes>& x,
                              Format format) {
  const Lanes values = decided(x, format);
  write_some(to, count, values);
  return values != values;
}

inline bool none(LaneBits marks) {
  std::int64_t any = 0;
  for (std::size_t k = 0; k < kLanes; ++k) any |= marks[k];
  return any == 0;
}

template <Care kCare>
inline void collect(Estimate& to, EstimateOf<Lanes> a, EstimateOf<Lanes> b) {
  a.doubt = absolute<kCare>(a.doubt);
  b.doubt = absolute<kCare>(b.doubt);
  join(a, b);
  Estimate all = to;
  for (std::size_t k = 0; k < kLanes; ++k) join(all, {a.sum[k], a.error[k], a.doubt[k]});
  to = all;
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
    for (std::size_t k = 0; k < kSums; ++k)
      sizes = simd::max(sizes, size_of(read<Lanes>(at(k, i))));
  }
  double largest = 0;
  for (std::size_t k = 0; k < kLanes; ++k) largest = simd::max(largest, sizes[k]);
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
      const Lanes value = read<Lanes>(at(k, i));
      const Lanes sum = sums[k] + value;
      errors[k] += minus(value, minus(sum, sums[k]));
      sums[k] = sum;
      changes[k] = (LaneBits)sum ^ (LaneBits)start;
    }
    changed |= (changes[0] | changes[1]) | (changes[2] | changes[3]);
  }
  if (!none(changed & ~((std::int64_t{1} << 52) - 1))) return false;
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
    add<kCare>(a, read<Lanes>(x + i));
    add<kCare>(b, read<Lanes>(x + i + kLanes));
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
inline void add_product(EstimateOf<Lanes>& to, Lanes x, Lanes y) {
  const Lanes product = x * y;
  add<Care::quick>(to, product);
  // The product of two floats fits a double.
  if constexpr (std::is_same_v<T, double>) {
    add_error<Care::quick>(to, lost_in_product(x, y, product));
  }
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
    add_product<T>(a, read<Lanes>(x + i), read<Lanes>(y + i));
    add_product<T>(b, read<Lanes>(x + half + i), read<Lanes>(y + half + i));
  }
  for (std::size_t i = 2 * half; i < n; i += kLanes) {
    add_product<T>(a, read_some(x + i, n - i, -0.0), read_some(y + i, n - i, 0.0));
  }
  collect<Care::quick>(to, a, b);
  // Each product may have lost a few times 2^-1074 to underflow; no array holds 2^48 of them.
  if constexpr (std::is_same_v<T, double>) to.doubt += 0x1p-1022;
}

template <Care kCare, class V, class T>
inline void column(Estimates to, const Tile<T>& x, std::size_t k) {
  EstimateOf<V> total{read<V>(to.sum + k), read<V>(to.error + k), V{}};
  for (std::size_t row = 0; row < x.rows; ++row) {
    const T* at = x.first + static_cast<std::ptrdiff_t>(row) * x.pitch + k;
    prefetch(at, 512);
    add<kCare>(total, read<V>(at));
  }
  write(to.sum + k, total.sum);
  write(to.error + k, total.error);
  write(to.doubt + k, read<V>(to.doubt + k) + absolute<kCare>(total.doubt));
}

template <Care kCare, class T>
void columns(Estimates to, Tile<T> x) {
  std::size_t k = 0;
  for (; k + kLanes <= x.width; k += kLanes) column<kCare, Lanes>(to, x, k);
  for (; k < x.width; ++k) column<kCare, double>(to, x, k);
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

void add_estimate(Estimate& to, const Estimate& other) { join(to, other); }

std::size_t blank_nans(std::span<double> x, double* counts) {
  LaneBits found{};
  for (std::size_t i = 0; i < x.size(); i += kLanes) {
    const std::size_t left = x.size() - i;
    const Lanes values = read_some(&x[i], left, 0);
    const LaneBits nan = values != values;
    found -= nan;
    write_some(&x[i], left, nan != 0 ? -Lanes{} : values);
    if (counts == nullptr) continue;
    const Lanes before = read_some(counts + i, left, 0);
    write_some(counts + i, left, nan != 0 ? before - 1 : before);
  }
  std::size_t total = 0;
  for (std::size_t k = 0; k < kLanes; ++k) total += found[k];
  return total;
}

void add_columns(Estimates to, Tile<double> x, Care care) {
  (care == Care::tight ? columns<Care::tight, double> : columns<Care::quick, double>)(to, x);
}

void add_columns(Estimates to, Tile<float> x, Care care) {
  (care == Care::tight ? columns<Care::tight, float> : columns<Care::quick, float>)(to, x);
}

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
    write(&losses[i], lost_in_sum(read<Lanes>(&sums[i]), read_some(&x[i], n - i, -0.0),
                                  read<Lanes>(&sums[i + 1])));
  }
  double error = errors[0] = to.error;
  for (std::size_t i = 0; i < padded; ++i) errors[i + 1] = error += losses[i];
  Lanes doubts{};
  for (std::size_t i = 0; i < n; i += kLanes) {
    doubts += size_of(
        lost_in_sum(read<Lanes>(&errors[i]), read<Lanes>(&losses[i]), read<Lanes>(&errors[i + 1])));
  }
  to.sum = sum;
  to.error = error;
  for (std::size_t k = 0; k < kLanes; ++k) to.doubt += doubts[k];
  const Lanes doubt = simd::broadcast(to.doubt);
  LaneBits open{};
  for (std::size_t i = 0; i < n; i += kLanes) {
    const EstimateOf<Lanes> prefix{read<Lanes>(&sums[i + 1]), read<Lanes>(&errors[i + 1]), doubt};
    open |= write_rounded(out + i, n - i, prefix, format);
  }
  return none(open);
}

bool round_each(Estimates x, const double* counts, Format format, std::span<double> out) {
  LaneBits open{};
  for (std::size_t i = 0; i < out.size(); i += kLanes) {
    const std::size_t left = out.size() - i;
    EstimateOf<Lanes> total{read_some(x.sum + i, left, 0), read_some(x.error + i, left, 0),
                            read_some(x.doubt + i, left, 0)};
    if (counts != nullptr) total = divided(total, read_some(counts + i, left, 1));
    open |= write_rounded(&out[i], left, total, format);
  }
  return none(open);
}

double round_one(const Estimate& x, double count, Format format) {
  const EstimateOf<Lanes> total{simd::broadcast(x.sum), simd::broadcast(x.error),
                                simd::broadcast(x.doubt)};
  return decided(count == 1 ? total : divided(total, simd::broadcast(count)), format)[0];
}

}  // namespace addsup::summation::ADDSUP_ISA
ADDSUP_KERNEL_END
