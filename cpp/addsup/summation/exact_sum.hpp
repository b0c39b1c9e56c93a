// A sum of doubles, and of products of two doubles, with no rounding until it is read.
//
// The value is the sum of limb[k] * 2^(32 * (k + kLowest)), and limbs outside [low, high) are
// zero. A term adds less than 2^32 to each limb it touches, so carries can wait for 2^30 terms.
// The range holds 2^64 products of any size. Infinities, NaN and the sign of zero live in flags.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cassert>
#include <cstdint>
#include <span>

#include "addsup/summation/flags.hpp"
#include "addsup/summation/format.hpp"
#include "addsup/summation/natural.hpp"

namespace addsup::summation {

class ExactSum {
 public:
  static constexpr int kLowest = -68;
  static constexpr int kLimbs = 140;

  void add(double x) {
    if (!is_plain(x)) [[unlikely]] {
      flags_ |= flag_of(x);
      return;
    }
    const Parts parts = parts_of(x);
    add_scaled(parts.mantissa, parts.exponent, x < 0);
  }

  void add_product(double x, double y);

  // Adds or subtracts magnitude * 2^exponent.
  void add_scaled(std::uint64_t magnitude, int exponent, bool negative) {
    const int place = exponent - 32 * kLowest;
    const int limb = place >> 5;
    assert(limb >= 0 && limb + 3 <= kLimbs);
    const int shift = place & 31;
    const std::int64_t sign = 1 - 2 * static_cast<std::int64_t>(negative);
    const std::uint64_t upper = magnitude >> (32 - shift);
    limbs_[limb] += sign * static_cast<std::uint32_t>(magnitude << shift);
    limbs_[limb + 1] += sign * static_cast<std::uint32_t>(upper);
    limbs_[limb + 2] += sign * static_cast<std::int64_t>(upper >> 32);
    low_ = std::min(low_, limb);
    high_ = std::max(high_, limb + 3);
    flags_ |= kOtherFinite;
    if (++pending_ == kMostPending) [[unlikely]] {
      carry();
    }
  }

  // Adds what digits(), low() and flags() gave, or a sum of up to 2^29 such.
  void merge(std::span<const std::int64_t> digits, int low, std::uint8_t flags);
  void merge(ExactSum& other);
  void clear();

  // The value over `divisor`, rounded once: to nearest, ties to even. NaN if the divisor is 0.
  [[nodiscard]] double round(Format format, std::uint64_t divisor = 1);

  // The value is the sum of digits()[k] * 2^(32 (low() + k)). Each digit is below 2^32 in size, and
  // only the last may be negative. Call digits() or magnitude() before low().
  [[nodiscard]] std::span<const std::int64_t> digits();
  [[nodiscard]] Natural magnitude();
  [[nodiscard]] int low() const { return low_ + kLowest; }
  [[nodiscard]] std::uint8_t flags() const { return flags_; }
  [[nodiscard]] bool finite() const { return all_finite(flags_); }

 private:
  static constexpr int kMostPending = 1 << 29;

  struct Parts {
    std::uint64_t mantissa;
    int exponent;
  };

  // Finite and not zero.
  static bool is_plain(double x) {
    return (std::bit_cast<std::uint64_t>(x) << 1) - 1 < (std::uint64_t{0x7ff} << 53) - 1;
  }

  static Parts parts_of(double x) {
    constexpr std::uint64_t kLeadingBit = std::uint64_t{1} << 52;
    const auto bits = std::bit_cast<std::uint64_t>(x);
    const int field = static_cast<int>(bits >> 52) & 0x7ff;
    return {(bits & (kLeadingBit - 1)) | (field != 0 ? kLeadingBit : 0), std::max(field, 1) - 1075};
  }

  void carry();
  void negate();
  [[nodiscard]] double round_positive(Format format, std::uint64_t divisor) const;

  std::array<std::int64_t, kLimbs> limbs_{};
  int low_ = kLimbs;
  int high_ = 0;
  int pending_ = 0;
  std::uint8_t flags_ = 0;
};

}  // namespace addsup::summation
