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

// Writes up to `count` results, and marks in `open` the lanes that were undecided.
inline void write_some(double* to, std::size_t count, Lanes values, LaneBits& open) {
  if (count >= kLanes) {
    write(to, values);
    open |= values != values;
    return;
  }
  for (std::size_t k = 0; k < count; ++k) {
    to[k] = values[k];
    if (to[k] != to[k]) open[0] = -1;
  }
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

template <Care kCare, class T>
void run(Estimate& to, const T* x, std::size_t n) {
  EstimateOf<Lanes> a = nothing();
  EstimateOf<Lanes> b = nothing();
  std::size_t i = 0;
  for (; i + 2 * kLanes <= n; i += 2 * kLanes) {
    prefetch(x + i);
    add<kCare>(a, read<Lanes>(x + i));
    add<kCare>(b, read<Lanes>(x + i + kLanes));
  }
  for (; i < n; i += kLanes) add<kCare>(a, read_some(x + i, n - i, -0.0));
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
  std::size_t i = 0;
  for (; i + 2 * kLanes <= n; i += 2 * kLanes) {
    prefetch(x + i);
    prefetch(y + i);
    add_product<T>(a, read<Lanes>(x + i), read<Lanes>(y + i));
    add_product<T>(b, read<Lanes>(x + i + kLanes), read<Lanes>(y + i + kLanes));
  }
  for (; i < n; i += kLanes) {
    add_product<T>(a, read_some(x + i, n - i, -0.0), read_some(y + i, n - i, 0.0));
  }
  collect<Care::quick>(to, a, b);
  // Each product may have lost a few kTiniest to underflow; no array holds 2^48 of them.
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
    write_some(out + i, n - i, decided(prefix, format), open);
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
    write_some(&out[i], left, decided(total, format), open);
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
