// The binary floating-point formats that sums are read from and rounded to.
#pragma once

namespace addsup::summation {

struct Format {
  int bytes;
  int precision;       // significant bits
  int least_exponent;  // of a normal number
  double largest;
};

inline constexpr Format kHalf{2, 11, -14, 65504};
inline constexpr Format kSingle{4, 24, -126, 0x1.fffffep127};
inline constexpr Format kDouble{8, 53, -1022, 0x1.fffffffffffffp1023};

constexpr Format format_of(int bytes) {
  if (bytes == kHalf.bytes) return kHalf;
  return bytes == kSingle.bytes ? kSingle : kDouble;
}

}  // namespace addsup::summation
