// The SIMD pass down many sums side by side.
#include "addsup/summation/columns_kernel.hpp"

#include <numeric>

#include "addsup/summation/lanes.hpp"
#include "addsup/summation/prefetch.hpp"

ADDSUP_KERNEL_BEGIN
namespace addsup::summation::ADDSUP_ISA {
namespace {

// Reads down one vector's worth of columns. Lanes past the last column repeat it.
template <class T, bool kAdjacent>
class Cursor {
 public:
  Cursor(const Tile<T>& tile, std::size_t column, std::size_t width)
      : first_(tile.first + static_cast<std::ptrdiff_t>(column) * tile.step),
        pitch_(tile.pitch),
        step_(column + kLanes <= width ? tile.step : -1) {
    for (std::size_t k = 0; k < kLanes; ++k) {
      offsets_[k] = static_cast<std::ptrdiff_t>(simd::min(k, width - column - 1)) * tile.step;
    }
  }

  Lanes operator[](std::size_t row) const {
    const T* at = first_ + static_cast<std::ptrdiff_t>(row) * pitch_;
    if (!kAdjacent && step_ == 0) return simd::broadcast<double>(*at);
    prefetch(at, 512);
    return kAdjacent || step_ == 1 ? read(at) : read_scattered(at, offsets_);
  }

 private:
  const T* first_;
  std::ptrdiff_t pitch_;
  std::ptrdiff_t step_;  // or -1 if the vector is not full
  std::ptrdiff_t offsets_[kLanes];
};

template <Care kCare, class T, bool kAdjacent>
inline void add_values(EstimateOf<Lanes>& to, const Cursor<T, kAdjacent>& x, std::size_t rows) {
  if constexpr (kCare == Care::quick && std::is_same_v<T, float>) {
    // A double has 29 bits to spare beside a float, so plain addition comes near enough.
    Lanes sum = -Lanes{};
    Lanes sizes{};
#pragma GCC unroll 4
    for (std::size_t row = 0; row < rows; ++row) {
      const Lanes value = x[row];
      sum += value;
      sizes += size_of(value);
    }
    add<kCare>(to, sum);
    to.doubt += sizes * static_cast<double>(rows);
  } else {
    for (std::size_t row = 0; row < rows; ++row) add<kCare>(to, x[row]);
  }
}

// The entries as they stand, but for their doubt, which Care::quick counts in other units.
inline EstimateOf<Lanes> resume(const MomentTable::Estimates& from, std::size_t k) {
  return {read(&from.sum[k]), read(&from.error[k]), Lanes{}};
}

inline void put_back(MomentTable::Estimates& to, std::size_t k, EstimateOf<Lanes> x, Lanes doubt) {
  x.doubt = read(&to.doubt[k]) + doubt;
  write(to, k, x);
}

template <Statistic kStatistic, Care kCare, bool kAdjacent, class T>
inline void add_vector(MomentTable& to, const Tiles<T>& x, std::size_t k) {
  MomentsOf<Lanes> total{resume(to.first, k),
                         takes_second(kStatistic) ? resume(to.second, k) : nothing()};
  const Cursor<T, kAdjacent> values(x.values, k, x.width);
  if constexpr (takes_squares(kStatistic)) {
    const Lanes center = read(&to.centers[k]);
    for (std::size_t row = 0; row < x.rows; ++row) add_deviation(total, values[row], center);
  } else if constexpr (takes_weights(kStatistic)) {
    const Cursor<T, false> weights(x.weights, k, x.width);
    for (std::size_t row = 0; row < x.rows; ++row) {
      const Lanes weight = weights[row];
      add_product<kCare, T>(total.first, values[row], weight);
      if constexpr (takes_second(kStatistic)) add<kCare>(total.second, weight);
    }
  } else {
    add_values<kCare>(total.first, values, x.rows);
  }
  Lanes doubt = absolute<kCare>(total.first.doubt);
  if constexpr (takes_weights(kStatistic) && kCare == Care::quick && std::is_same_v<T, double>) {
    doubt += kUnderflow;
  }
  put_back(to.first, k, total.first, doubt);
  if constexpr (takes_second(kStatistic)) {
    put_back(to.second, k, total.second, absolute<kCare>(total.second.doubt));
  }
}

template <Statistic kStatistic, Care kCare, class T>
[[gnu::flatten]] void columns(MomentTable& to, const Tiles<T>& tiles) {
  const Tiles<T> x = tiles;  // a copy, which no store to the table can alias
  std::size_t k = 0;
  if (x.values.step == 1) {
    for (; k + kLanes <= x.width; k += kLanes) add_vector<kStatistic, kCare, true>(to, x, k);
  }
  for (; k < x.width; k += kLanes) add_vector<kStatistic, kCare, false>(to, x, k);
}

// A narrow table with nothing between its rows, such as complex numbers, would leave lanes idle.
// So `fold` rows at a time are read as one row of whole vectors.
template <Care kCare, class T>
void sums(MomentTable& to, Tiles<T> x) {
  const std::size_t fold = kLanes / std::gcd(x.width, kLanes);
  const bool dense = x.values.step == 1 && x.values.pitch == static_cast<std::ptrdiff_t>(x.width);
  if (fold > 1 && dense && x.rows >= 64) {
    const std::size_t width = fold * x.width;
    const Tile<T> folded{x.values.first, static_cast<std::ptrdiff_t>(width), 1};
    for (std::size_t k = 0; k < width; k += kLanes) {
      EstimateOf<Lanes> part = nothing();
      add_values<kCare>(part, Cursor<T, true>(folded, k, width), x.rows / fold);
      for (std::size_t lane = 0; lane < kLanes; ++lane) {
        const std::size_t column = (k + lane) % x.width;
        Estimate total = to.first.get(column);
        join(total, {part.sum[lane], part.error[lane], absolute<kCare>(part.doubt[lane])});
        to.first.set(column, total);
      }
    }
    x.values.first += x.rows / fold * width;
    x.rows %= fold;
  }
  columns<Statistic::sum, kCare>(to, x);
}

template <Care kCare, class T>
void choose(MomentTable& to, const Tiles<T>& x, Statistic statistic) {
  if (takes_squares(statistic)) return columns<Statistic::variance, Care::quick>(to, x);
  if (takes_second(statistic)) return columns<Statistic::weighted_mean, kCare>(to, x);
  if (takes_weights(statistic)) return columns<Statistic::dot, kCare>(to, x);
  sums<kCare>(to, x);
}

}  // namespace

void add_columns(MomentTable& to, const Tiles<double>& x, Statistic statistic, Care care) {
  (care == Care::tight ? choose<Care::tight, double> : choose<Care::quick, double>)(to, x,
                                                                                    statistic);
}

void add_columns(MomentTable& to, const Tiles<float>& x, Statistic statistic, Care care) {
  (care == Care::tight ? choose<Care::tight, float> : choose<Care::quick, float>)(to, x, statistic);
}

}  // namespace addsup::summation::ADDSUP_ISA
ADDSUP_KERNEL_END
