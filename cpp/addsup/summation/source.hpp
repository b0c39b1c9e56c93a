// Floats in any layout, handed to the kernels in place where they can be, else through a small
// buffer. A value that is masked or skipped is a *gap*. It reads as -0, which changes no sum.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>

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
  double gap = -0.0;

  [[nodiscard]] bool skips() const { return skip_nan || mask != nullptr; }

  // Whether kernels can read the values where they lie.
  [[nodiscard]] bool native() const {
    return format.bytes != kHalf.bytes && aligned && !swapped && !skips();
  }
  // The same for whole runs with this step.
  [[nodiscard]] bool readable(Place step) const { return step.value == format.bytes && native(); }

  template <class T>
  [[nodiscard]] const T* at(Place place) const {
    return reinterpret_cast<const T*>(values + place.value);
  }

  // Copies `run.size` values to `out`, and returns how many were gaps. If `counts` is given, lowers
  // counts[k] by one where the k-th was.
  std::size_t gather(Place first, Axis run, double* out, double* counts = nullptr) const;

  // The run as doubles: in place if it can be, else copied to `buffer`.
  std::span<const double> doubles(Place first, Axis run, double* buffer,
                                  double* counts = nullptr) const {
    if (format.bytes == kDouble.bytes && readable(run.step)) return {at<double>(first), run.size};
    gather(first, run, buffer, counts);
    return {buffer, run.size};
  }
};

// As Source::gather, for up to kBufferSize values with their weights. A gap in either is a gap in
// both.
std::size_t gather_pairs(const Source& source, const Source& weights, Place first, Axis run,
                         double* x, double* w, double* counts = nullptr);

// Shorter runs are joined in a buffer, since each call of a kernel ends by joining its lanes.
inline constexpr std::size_t kShortestInPlace = 64;

// Passes the values at indices [begin, end) of the walk from `base` to take(span), as floats or
// doubles and in no set order. Returns how many were not left out.
template <class Take>
std::size_t feed(const Source& source, const Walk& walk, Place base, std::size_t begin,
                 std::size_t end, const Take& take) {
  const Axis inner = walk.inner();
  if (source.readable(inner.step) &&
      (inner.size >= kShortestInPlace || inner.size == walk.size())) {
    walk.for_runs(begin, end, end - begin, [&](Place place, std::size_t count) {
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

// As feed, with calls take(values, weights) of at most `longest` pairs.
template <class Take>
std::size_t feed_pairs(const Source& source, const Source& weights, const Walk& walk, Place base,
                       std::size_t begin, std::size_t end, std::size_t longest, const Take& take) {
  const Axis inner = walk.inner();
  if (source.readable(inner.step) && weights.readable(inner.step.partner()) &&
      source.format.bytes == weights.format.bytes &&
      (inner.size >= kShortestInPlace || inner.size == walk.size())) {
    walk.for_runs(begin, end, longest, [&](Place place, std::size_t count) {
      const Place at = base + place;
      if (source.format.bytes == kDouble.bytes) {
        take(std::span(source.at<double>(at), count),
             std::span(weights.at<double>(at.partner()), count));
      } else {
        take(std::span(source.at<float>(at), count),
             std::span(weights.at<float>(at.partner()), count));
      }
    });
    return end - begin;
  }
  Buffer x;
  Buffer w;
  std::size_t filled = 0;
  std::size_t skipped = 0;
  const auto flush = [&] {
    take(std::span<const double>(x.data(), filled), std::span<const double>(w.data(), filled));
    filled = 0;
  };
  walk.for_runs(begin, end, kBufferSize, [&](Place place, std::size_t count) {
    if (filled + count > kBufferSize) flush();
    skipped +=
        gather_pairs(source, weights, base + place, {count, inner.step}, &x[filled], &w[filled]);
    filled += count;
  });
  if (filled > 0) flush();
  return end - begin - skipped;
}

}  // namespace addsup::summation
