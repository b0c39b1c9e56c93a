// Floats in any layout, handed to the kernels in place where they can be, else through a small
// buffer. A masked or skipped value reads as -0, which changes no sum.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>

#include "addsup/summation/estimate_kernel.hpp"
#include "addsup/summation/format.hpp"
#include "addsup/summation/walk.hpp"

namespace addsup::summation {

inline constexpr std::size_t kBufferSize = 2048;
using Buffer = std::array<double, kBufferSize>;

struct Source {
  const char* values = nullptr;
  Format format = kDouble;
  bool swapped = false;  // stored in the other byte order
  bool aligned = true;
  bool skip_nan = false;
  const std::uint8_t* mask = nullptr;  // not zero where a value is left out

  [[nodiscard]] bool skips() const { return skip_nan || mask != nullptr; }

  // Whether kernels can read runs with this step where they lie.
  [[nodiscard]] bool readable(Place step) const {
    return step.value == format.bytes && format.bytes != kHalf.bytes && aligned && !swapped &&
           !skips();
  }

  template <class T>
  [[nodiscard]] const T* at(Place place) const {
    return reinterpret_cast<const T*>(values + place.value);
  }

  // Copies `run.size` values to out[0], out[out_step], ... and returns how many were left out.
  // If `counts` is given, lowers counts[k] by one where the k-th was.
  std::size_t gather(Place first, Axis run, double* out, std::size_t out_step = 1,
                     double* counts = nullptr) const;
};

// Passes the values at indices [begin, end) of the walk from `base` to take(span), as floats or
// doubles and in no set order. Returns how many were not left out.
template <class Take>
std::size_t feed(const Source& source, const Walk& walk, Place base, std::size_t begin,
                 std::size_t end, const Take& take) {
  constexpr std::size_t kShortestInPlace = 64;
  constexpr std::size_t kLongestInPlace = std::size_t{1} << 19;
  const Axis inner = walk.inner();
  if (source.readable(inner.step) &&
      (inner.size >= kShortestInPlace || inner.size == walk.size())) {
    walk.for_runs(begin, end, kLongestInPlace, [&](Place place, std::size_t count) {
      if (source.format.bytes == kDouble.bytes) {
        take(std::span(source.at<double>(base + place), count));
      } else {
        take(std::span(source.at<float>(base + place), count));
      }
    });
    return end - begin;
  }
  Buffer buffer;
  std::size_t filled = 0;
  std::size_t skipped = 0;
  walk.for_runs(begin, end, kBufferSize, [&](Place place, std::size_t count) {
    if (filled + count > kBufferSize) {
      take(std::span<const double>(buffer.data(), filled));
      filled = 0;
    }
    skipped += source.gather(base + place, {count, inner.step}, &buffer[filled]);
    filled += count;
  });
  if (filled > 0) take(std::span<const double>(buffer.data(), filled));
  return end - begin - skipped;
}

// The estimates of up to kWidth outputs that lie side by side, with their counts of terms.
class Columns {
 public:
  static constexpr std::size_t kWidth = kBufferSize / 2;

  // Starts `across.size` sums, each of `terms` terms less those that are left out.
  Columns(const Source& source, Axis across, std::size_t terms);

  // Adds `down.size` rows, the first at `first`.
  void add(Place first, Axis down, Care care);

  // Rounds the sums or the means into values(), with NaN where that is open. Returns whether it
  // never was.
  bool round(Format format, bool mean);

  [[nodiscard]] Estimate estimate(std::size_t k) const { return {sum_[k], error_[k], doubt_[k]}; }
  [[nodiscard]] const double* values() const { return values_.data(); }
  [[nodiscard]] std::size_t count(std::size_t k) const {
    return static_cast<std::size_t>(counts_[k]);
  }

 private:
  Estimates estimates() { return {sum_.data(), error_.data(), doubt_.data()}; }

  // The padding keeps the arrays off each other's cache sets.
  using Row = std::array<double, kWidth + 24>;

  const Source& source_;
  Axis across_;
  Row sum_, error_, doubt_, counts_, values_;
};

}  // namespace addsup::summation
