// The SIMD pass over trailing windows: suffixes, prefixes, and their joins.
#include "addsup/summation/windows_kernel.hpp"

#include <cassert>
#include <cmath>

#include "addsup/summation/certify_kernel.hpp"
#include "addsup/summation/lanes.hpp"

ADDSUP_KERNEL_BEGIN
namespace addsup::summation::ADDSUP_ISA {
namespace {

// Suffixes are built from short to long and used from long to short. One in each kStretch is kept,
// and those between are built again when they are needed, so a long window takes little memory.
constexpr std::size_t kStretch = 1024;

// The outputs that are rounded together: their table stays in the first cache.
constexpr std::size_t kBatch = 256;

// The estimates of some values in each lane. Sums are tight, since their ties are common.
template <bool kSquares>
struct Part {
  static constexpr std::size_t kDoubles = (kSquares ? 7 : 4) * kLanes;

  MomentsOf<Lanes> sums;
  Lanes count;

  void take(Lanes x, Lanes center) {
    const LaneBits present = x == x;
    count += present != 0 ? simd::broadcast(1.0) : Lanes{};
    if constexpr (kSquares) {
      add_deviation(sums, present != 0 ? x : center, center);
    } else {
      add<Care::tight>(sums.first, present != 0 ? x : -Lanes{});
    }
  }

  void store(double* to) const {
    write(to, count);
    store(to + kLanes, sums.first);
    if constexpr (kSquares) store(to + 4 * kLanes, sums.second);
  }

  static Part load(const double* from) {
    return {{estimate_at(from + kLanes), kSquares ? estimate_at(from + 4 * kLanes) : nothing()},
            read(from)};
  }

  static EstimateOf<Lanes> joined(EstimateOf<Lanes> a, const EstimateOf<Lanes>& b) {
    constexpr Care kCare = kSquares ? Care::quick : Care::tight;
    add<kCare>(a, b.sum);
    add_error<kCare>(a, b.error);
    return {a.sum, a.error, absolute<kCare>(a.doubt + b.doubt)};
  }

 private:
  static void store(double* to, const EstimateOf<Lanes>& x) {
    write(to, x.sum);
    write(to + kLanes, x.error);
    write(to + 2 * kLanes, x.doubt);
  }

  static EstimateOf<Lanes> estimate_at(const double* from) {
    return {read(from), read(from + kLanes), read(from + 2 * kLanes)};
  }
};

template <bool kSquares>
class Roller {
 public:
  // Takes the blocks from `first` on, as many as there are lanes. Spare lanes repeat the last.
  Roller(const Rolling& job, const Blocks& blocks, std::size_t first, WindowScratch& scratch,
         Pacer& pacer)
      : job_(job),
        blocks_(blocks),
        used_(simd::min(kLanes, blocks.count - first)),
        scratch_(scratch),
        pacer_(pacer) {
    for (std::size_t k = 0; k < kLanes; ++k) {
      const Place pivot = blocks.pivots[first + simd::min(k, used_ - 1)];
      pivots_[k] = pivot.value;
      outs_[k] = pivot.out;
      if constexpr (kSquares) center_[k] = nearest_to(pivot.value);
    }
  }

  [[gnu::flatten]] bool run(double* out) {
    const std::size_t longest = reach(0);
    const std::size_t kept = longest / kStretch + 1;
    const std::size_t size = (kept + simd::min(longest + 1, kStretch)) * Sums::kDoubles;
    if (scratch_.suffixes.size() < size) scratch_.suffixes.resize(size);
    double* const marks = scratch_.suffixes.data();
    double* const stretch = marks + kept * Sums::kDoubles;
    const Sums empty{{nothing(), nothing()}, Lanes{}};
    empty.store(marks);
    for (std::size_t k = 1; k < kept; ++k) {
      extend(marks + (k - 1) * Sums::kDoubles, (k - 1) * kStretch, k * kStretch, stretch)
          .store(marks + k * Sums::kDoubles);
    }

    MomentTable& table = scratch_.table;
    const Lanes center = center_;
    const std::size_t used = used_;
    Sums prefix = empty;
    std::size_t shortest = longest + 1;  // of the suffixes in `stretch`
    bool certified = true;
    for (std::size_t begin = 0; begin < blocks_.length; begin += kBatch / kLanes) {
      const std::size_t end = simd::min(blocks_.length, begin + kBatch / kLanes);
      for (std::size_t j = begin, k = 0; j < end; ++j, k += used) {
        const std::size_t before = reach(j);
        if (before < shortest) [[unlikely]] {
          shortest = before / kStretch * kStretch;
          extend(marks + before / kStretch * Sums::kDoubles, shortest, before, stretch)
              .store(stretch + (before - shortest) * Sums::kDoubles);
        }
        prefix.take(value(static_cast<std::ptrdiff_t>(j)), center);
        const Sums suffix = Sums::load(stretch + (before - shortest) * Sums::kDoubles);
        // The next output overwrites the spare lanes.
        write(&table.counts[k], prefix.count + suffix.count);
        write(table.first, k, Sums::joined(prefix.sums.first, suffix.sums.first));
        if constexpr (kSquares) {
          write(table.second, k, Sums::joined(prefix.sums.second, suffix.sums.second));
        }
      }
      certified &= finish(begin, end, out);
    }
    return certified;
  }

 private:
  using Sums = Part<kSquares>;

  // How many values before the pivot the window of the block's j-th output holds.
  [[nodiscard]] std::size_t reach(std::size_t j) const {
    assert(job_.windows.start(blocks_.pivot + j) <= blocks_.pivot);
    return blocks_.pivot - job_.windows.start(blocks_.pivot + j);
  }

  [[nodiscard]] Lanes value(std::ptrdiff_t from_pivot) const {
    return read_scattered(job_.values + from_pivot * job_.along.step.value, pivots_);
  }

  // The pivot's value; for a gap, the next one after it or else the last one before.
  [[nodiscard]] double nearest_to(std::ptrdiff_t pivot) const {
    const double* const at = job_.values + pivot;
    for (std::size_t j = 0; j < blocks_.length; ++j) {
      if (const double x = at[(job_.along.step * j).value]; !std::isnan(x)) return x;
    }
    for (std::size_t j = 1; j <= reach(0); ++j) {
      if (const double x = at[-(job_.along.step * j).value]; !std::isnan(x)) return x;
    }
    return 0;
  }

  // Extends the suffix of `from` values to one of `to`, and stores those before the last.
  Sums extend(const double* start, std::size_t from, std::size_t to, double* stretch) {
    const Lanes center = center_;
    Sums suffix = Sums::load(start);
    for (std::size_t length = from; length < to; ++length, stretch += Sums::kDoubles) {
      suffix.store(stretch);
      suffix.take(value(-static_cast<std::ptrdiff_t>(length) - 1), center);
    }
    pacer_.poll(to - from);
    return suffix;
  }

  // Rounds the outputs in the table, and writes them.
  bool finish(std::size_t begin, std::size_t end, double* out) {
    MomentTable& table = scratch_.table;
    const std::size_t size = (end - begin) * used_;
    round_each(table, size, job_.measure);
    const std::size_t needed = is_total(job_.measure.statistic) ? 0 : job_.measure.ddof + 1;
    const auto least = static_cast<double>(simd::max(job_.min_count, needed));
    const auto mark = (Lanes)(LaneBits{} + kOpenMark);
    LaneBits open{};
    for (std::size_t k = 0; k < size; k += kLanes) {
      const Lanes counts = read_some(&table.counts[k], size - k, 0);
      Lanes values = counts == 0 ? Lanes{} : read(&table.values[k]);
      values = counts < least ? simd::broadcast(kOpen) : values == values ? values : mark;
      open |= (LaneBits)values == (LaneBits)mark;
      write(&table.values[k], values);
    }
    const std::ptrdiff_t step = job_.along.step.out;
    for (std::size_t lane = 0; lane < used_; ++lane) {
      for (std::size_t j = begin, k = lane; j < end; ++j, k += used_) {
        out[outs_[lane] + static_cast<std::ptrdiff_t>(j) * step] = table.values[k];
      }
    }
    pacer_.poll(size);
    return none(open);
  }

  const Rolling& job_;
  const Blocks& blocks_;
  std::size_t used_;
  WindowScratch& scratch_;
  Pacer& pacer_;
  std::ptrdiff_t pivots_[kLanes];
  std::ptrdiff_t outs_[kLanes];
  Lanes center_{};
};

}  // namespace

bool roll_blocks(const Rolling& job, const Blocks& blocks, double* out, WindowScratch& scratch,
                 Pacer& pacer) {
  bool certified = true;
  for (std::size_t first = 0; first < blocks.count; first += kLanes) {
    certified &= takes_squares(job.measure.statistic)
                     ? Roller<true>(job, blocks, first, scratch, pacer).run(out)
                     : Roller<false>(job, blocks, first, scratch, pacer).run(out);
  }
  return certified;
}

}  // namespace addsup::summation::ADDSUP_ISA
ADDSUP_KERNEL_END
