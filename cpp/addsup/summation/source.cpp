// Reading floats of any width, byte order and stride.
#include "addsup/summation/source.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstring>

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
void convert(const char* from, Axis run, bool swapped, double* out, std::size_t out_step) {
  const auto bits_at = [=](std::ptrdiff_t offset) {
    Bits bits;
    std::memcpy(&bits, from + offset, sizeof bits);
    return bits;
  };
  if (!swapped && out_step == 1 && run.step.value == sizeof(Bits)) {
    for (std::size_t k = 0; k < run.size; ++k)
      out[k] = value_of(bits_at(static_cast<std::ptrdiff_t>(k * sizeof(Bits))));
    return;
  }
  if (!swapped) {
#pragma GCC unroll 4
    for (std::size_t k = 0; k < run.size; ++k)
      out[k * out_step] = value_of(bits_at((run.step * k).value));
    return;
  }
  for (std::size_t k = 0; k < run.size; ++k) {
    const std::uint64_t turned =
        __builtin_bswap64(bits_at((run.step * k).value)) >> (64 - 8 * sizeof(Bits));
    out[k * out_step] = value_of(static_cast<Bits>(turned));
  }
}

// Sets the value to -0 if `skip` is 1. Without a branch, since gaps come at random.
void blank(double& value, std::uint64_t skip) {
  value = value_of((std::bit_cast<std::uint64_t>(value) & (skip - 1)) | skip << 63);
}

}  // namespace

std::size_t Source::gather(Place first, Axis run, double* out, std::size_t out_step,
                           double* counts) const {
  const auto copy = format.bytes == kDouble.bytes   ? convert<std::uint64_t>
                    : format.bytes == kSingle.bytes ? convert<std::uint32_t>
                                                    : convert<std::uint16_t>;
  copy(values + first.value, run, swapped, out, out_step);
  if (!skips()) return 0;
  if (mask == nullptr && out_step == 1) return ADDSUP_DISPATCH(blank_nans({out, run.size}, counts));
  const std::uint8_t unmasked = 0;
  const std::uint8_t* marks = mask != nullptr ? mask + first.mask : &unmasked;
  const int nan_skips = skip_nan ? 1 : 0;
  std::size_t skipped = 0;
  for (std::size_t k = 0; k < run.size; ++k) {
    double& value = out[k * out_step];
    const int skip = static_cast<int>(marks[(run.step * k).mask] != 0) |
                     (static_cast<int>(std::isnan(value)) & nan_skips);
    blank(value, skip);
    skipped += skip;
    if (counts != nullptr) counts[k] -= skip;
  }
  return skipped;
}

Columns::Columns(const Source& source, Axis across, std::size_t terms)
    : source_(source), across_(across) {
  std::fill_n(sum_.begin(), across.size, -0.0);
  std::fill_n(error_.begin(), across.size, 0.0);
  std::fill_n(doubt_.begin(), across.size, 0.0);
  std::fill_n(counts_.begin(), across.size, static_cast<double>(terms));
}

void Columns::add(Place first, Axis down, Care care) {
  const std::size_t width = across_.size;
  const bool in_place = source_.readable(across_.step);
  // Few enough rows at a time for the cache to follow each as a stream.
  const std::size_t batch = std::max<std::size_t>(kBufferSize / width, in_place ? 8 : 1);
  const std::ptrdiff_t pitch = down.step.value / source_.format.bytes;
  Buffer buffer;
  for (std::size_t done = 0; done < down.size; done += batch) {
    const std::size_t rows = std::min(batch, down.size - done);
    const Place corner = first + down.step * done;
    if (in_place && source_.format.bytes == kDouble.bytes) {
      const Tile<double> tile{source_.at<double>(corner), pitch, rows, width};
      ADDSUP_DISPATCH(add_columns(estimates(), tile, care));
      continue;
    }
    if (in_place) {
      const Tile<float> tile{source_.at<float>(corner), pitch, rows, width};
      ADDSUP_DISPATCH(add_columns(estimates(), tile, care));
      continue;
    }
    for (std::size_t k = 0; k < std::min(rows, width); ++k) {
      if (rows <= width) {
        source_.gather(corner + down.step * k, across_, &buffer[k * width], 1, counts_.data());
      } else {
        counts_[k] -= static_cast<double>(
            source_.gather(corner + across_.step * k, {rows, down.step}, &buffer[k], width));
      }
    }
    const Tile<double> tile{buffer.data(), static_cast<std::ptrdiff_t>(width), rows, width};
    ADDSUP_DISPATCH(add_columns(estimates(), tile, care));
  }
}

bool Columns::round(Format format, bool mean) {
  return ADDSUP_DISPATCH(round_each(estimates(), mean ? counts_.data() : nullptr, format,
                                    std::span(values_.data(), across_.size)));
}

}  // namespace addsup::summation
