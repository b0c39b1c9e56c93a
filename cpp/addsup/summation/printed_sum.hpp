// A sum of doubles that mean the decimals they print as, with no rounding until it is read. It has
// the interface of an ExactSum, with digits in base 10^9 and no negative zero.
//
// A value is *short* if it is a whole number, below 10^15, of units of 10^-places. Short values,
// such as cents, are told by a multiplication and a division and add up in one integer; `places`
// follows the data. Any other value is printed, and goes to the limb for its exponent. So one
// 0.1 + 0.2 among cents costs nothing but its own printing. A running sum is read after every
// value, so the limbs are also kept as two doubles, which settle all roundings but the closest.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <span>

#include "addsup/summation/flags.hpp"
#include "addsup/summation/statistic.hpp"
#include "addsup/summation/twofold.hpp"
#include "addsup/support/checked.hpp"

namespace addsup::summation {

class PrintedSum {
 public:
  // The limbs that a double's last digit, and 2^64 times the largest double, fall in.
  static constexpr int kLowest = -36;
  static constexpr int kLimbs = 76;

  void add(double x);
  void add(std::span<const double> x);

  void merge(std::span<const std::int64_t> digits, int low, std::uint8_t flags);
  void merge(PrintedSum& other);
  void clear();

  // The sum or the mean of `count` terms, rounded once.
  [[nodiscard]] double round(const Measure& measure, std::size_t count);

  // The value is the sum of digits()[k] * 10^(9 (low() + k)). Each digit is below 10^9 in size.
  [[nodiscard]] std::span<const std::int64_t> digits();
  [[nodiscard]] int low() const { return low_ + kLowest; }
  [[nodiscard]] std::uint8_t flags() const { return flags_; }

 private:
  void add_long(double x);
  void add_scaled(Int128 number, int exponent);
  void set_places(int places);
  void flush();
  void carry();
  void trim();
  [[nodiscard]] std::optional<double> round_estimate(double divisor);
  [[nodiscard]] double round_limbs(Format format, std::uint64_t divisor) const;

  std::optional<Twofold> estimate_;  // of the limbs, until they change
  Int128 units_ = 0;
  int places_ = 0;
  // Limbs outside [low_, high_) are zero.
  std::array<Int128, kLimbs> limbs_{};
  int low_ = kLimbs;
  int high_ = 0;
  std::uint8_t flags_ = 0;
  std::array<std::int64_t, kLimbs> digits_;
};

}  // namespace addsup::summation
