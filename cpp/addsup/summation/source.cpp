// Reading floats of any width, byte order and stride.
#include "addsup/summation/source.hpp"

#include <algorithm>
#include <bit>
#include <cassert>
#include <cmath>
#include <cstring>

#include "addsup/summation/gaps_kernel.hpp"

namespace addsup::summation {
namespace {

double value_of(std::uint64_t bits) { return std::bit_cast<double>(bits); }
double value_of(std::uint32_t bits) { return std::bit_cast<float>(bits); }

double value_of(std::uint16_t bits) {
  const std::uint64_t field = (bits >> 10) & 31;
  const std::uint64_t fraction = bits & 1023;
  const std::uint64_t size =
      field == 0 ? std::bit_cast<std::uint64_t>(static_cast<int>(fraction) * 0x1p-24)
                 : (field == 31 ? 2047 : field + 1008) << 52 | fraction << 42;
  return value_of(size | static_cast<std::uint64_t>(bits >> 15) << 63);
}

template <class Bits>
void convert(const char* from, Axis run, bool swapped, double* out) {
  const auto bits_at = [=](std::ptrdiff_t offset) {
    Bits bits;
    std::memcpy(&bits, from + offset, sizeof bits);
    return bits;
  };
  if (!swapped && run.step.value == sizeof(Bits)) {
    for (std::size_t k = 0; k < run.size; ++k)
      out[k] = value_of(bits_at(static_cast<std::ptrdiff_t>(k * sizeof(Bits))));
    return;
  }
  if (!swapped) {
#pragma GCC unroll 4
    for (std::size_t k = 0; k < run.size; ++k) out[k] = value_of(bits_at((run.step * k).value));
    return;
  }
  for (std::size_t k = 0; k < run.size; ++k) {
    const std::uint64_t turned =
        __builtin_bswap64(bits_at((run.step * k).value)) >> (64 - 8 * sizeof(Bits));
    out[k] = value_of(static_cast<Bits>(turned));
  }
}

// Sets the value to `gap` if `skip` is 1. Without a branch, since gaps come at random.
void blank(double& value, std::uint64_t gap, std::uint64_t skip) {
  value = value_of((std::bit_cast<std::uint64_t>(value) & (skip - 1)) | (gap & -skip));
}

}  // namespace

std::size_t Source::gather(Place first, Axis run, double* out, double* counts) const {
  const auto copy = format.bytes == kDouble.bytes   ? convert<std::uint64_t>
                    : format.bytes == kSingle.bytes ? convert<std::uint32_t>
                                                    : convert<std::uint16_t>;
  copy(values + first.value, run, swapped, out);
  if (!skips()) return 0;
  if (mask == nullptr) return ADDSUP_DISPATCH(blank_nans({out, run.size}, gap, counts));
  const auto gap_bits = std::bit_cast<std::uint64_t>(gap);
  const std::uint8_t* marks = mask + first.mask;
  const int nan_skips = skip_nan ? 1 : 0;
  std::size_t skipped = 0;
  for (std::size_t k = 0; k < run.size; ++k) {
    double& value = out[k];
    const int skip = static_cast<int>(marks[(run.step * k).mask] != 0) |
                     (static_cast<int>(std::isnan(value)) & nan_skips);
    blank(value, gap_bits, skip);
    skipped += skip;
    if (counts != nullptr) counts[k] -= skip;
  }
  return skipped;
}

std::size_t gather_pairs(const Source& source, const Source& weights, Place first, Axis run,
                         double* x, double* w, double* counts) {
  assert(run.size <= kBufferSize && weights.mask == nullptr);
  Buffer present;
  const bool skips = source.skips() || weights.skips();
  if (skips) std::fill_n(present.begin(), run.size, 1.0);
  const std::size_t gaps =
      source.gather(first, run, x, present.data()) +
      weights.gather(first.partner(), {run.size, run.step.partner()}, w, present.data());
  if (gaps == 0) return 0;
  constexpr double kNoWeight = 0;
  ADDSUP_DISPATCH(fill_gaps({w, run.size}, present.data(), &kNoWeight, 0, nullptr));
  return ADDSUP_DISPATCH(fill_gaps({x, run.size}, present.data(), &source.gap, 0, counts));
}

}  // namespace addsup::summation
