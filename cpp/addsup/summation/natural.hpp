// Whole numbers as wide as the square of any ExactSum, and the one rounding of their quotient or of
// its square root. Schoolbook arithmetic: the numbers have a few words unless the terms of a sum
// differ vastly in size.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <span>

#include "addsup/summation/format.hpp"
#include "addsup/support/checked.hpp"

namespace addsup::summation {

class Natural {
 public:
  explicit Natural(UInt128 value = 0);
  // From digits in [0, 2^32), the lowest first.
  explicit Natural(std::span<const std::int64_t> digits);

  // Only the words in use are copied.
  Natural(const Natural& other) : size_(other.size_) {
    std::copy_n(other.words_.begin(), size_, words_.begin());
  }
  Natural& operator=(const Natural&) = delete;

  [[nodiscard]] bool is_zero() const { return size_ == 0; }
  [[nodiscard]] int bits() const;
  [[nodiscard]] Natural squared() const;

  void multiply(std::uint64_t factor);
  void add(UInt128 value);
  void shift_left(int bits);
  // Returns whether a set bit was cut off.
  bool shift_right(int bits);

  // Whether this is at least other * 2^(64 offset).
  [[nodiscard]] bool holds(const Natural& other, int offset = 0) const;
  // Takes away times * other * 2^(64 offset), which it must hold.
  void subtract(const Natural& other, std::uint64_t times = 1, int offset = 0);

  // Leaves the remainder, and returns a quotient that must be below 2^128. The top word of the
  // divisor must have its top bit set.
  UInt128 divide(const Natural& divisor);

 private:
  static constexpr int kWords = 150;

  [[nodiscard]] std::uint64_t word(int k) const { return k < size_ ? words_[k] : 0; }
  void push(std::uint64_t top);
  void trim();

  std::array<std::uint64_t, kWords> words_;
  int size_ = 0;
};

// Rounds bits * 2^exponent. The top bit is set, and the lowest is set if anything was cut off.
double round_bits(std::uint64_t bits, int exponent, Format format);

// top / bottom * 2^exponent, or its square root, to nearest with ties to even. Needs bottom > 0.
double round_quotient(Natural top, Natural bottom, int exponent, Format format);
double round_root(Natural top, Natural bottom, int exponent, Format format);

}  // namespace addsup::summation
