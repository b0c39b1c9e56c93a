// Long arithmetic on 64-bit words, and rounding.
#include "addsup/summation/natural.hpp"

#include <bit>
#include <cassert>
#include <cmath>
#include <limits>

namespace addsup::summation {
namespace {

std::uint64_t low_word(UInt128 x) { return static_cast<std::uint64_t>(x); }

// The value is floor * 2^exponent, and more if `cut`.
struct Quotient {
  UInt128 floor;
  int exponent;
  bool cut;
};

// Gives the floor `bits` bits or one more. With `even`, it may have one fewer so that the exponent
// is even.
Quotient leading_bits(Natural& top, Natural& bottom, int exponent, int bits, bool even) {
  assert(!top.is_zero() && !bottom.is_zero());
  const int spare = -bottom.bits() & 63;
  bottom.shift_left(spare);
  int shift = bottom.bits() + bits - top.bits();
  if (even) shift -= (exponent + spare - shift) & 1;
  const bool cut = shift < 0 && top.shift_right(-shift);
  if (shift > 0) top.shift_left(shift);
  const UInt128 floor = top.divide(bottom);
  return {floor, exponent + spare - shift, cut || !top.is_zero()};
}

double round_floor(std::uint64_t floor, int exponent, bool cut, Format format) {
  const int spare = std::countl_zero(floor);
  assert(spare <= 2);
  return round_bits(floor << spare | (cut ? 1 : 0), exponent - spare, format);
}

}  // namespace

Natural::Natural(UInt128 value) { add(value); }

Natural::Natural(std::span<const std::int64_t> digits) {
  for (std::size_t k = 0; k < digits.size(); k += 2) {
    const std::uint64_t upper = k + 1 < digits.size() ? digits[k + 1] : 0;
    push(upper << 32 | static_cast<std::uint32_t>(digits[k]));
  }
  trim();
}

void Natural::push(std::uint64_t top) {
  assert(size_ < kWords);
  words_[size_++] = top;
}

void Natural::trim() {
  while (size_ > 0 && words_[size_ - 1] == 0) --size_;
}

int Natural::bits() const {
  return size_ == 0 ? 0 : 64 * size_ - std::countl_zero(words_[size_ - 1]);
}

Natural Natural::squared() const {
  assert(2 * size_ <= kWords);
  Natural square;
  square.size_ = 2 * size_;
  std::fill_n(square.words_.begin(), square.size_, 0);
  for (int i = 0; i < size_; ++i) {
    if (words_[i] == 0) continue;
    UInt128 carry = 0;
    for (int j = 0; j < size_; ++j, carry >>= 64) {
      carry += UInt128{words_[i]} * words_[j] + square.words_[i + j];
      square.words_[i + j] = low_word(carry);
    }
    square.words_[i + size_] = low_word(carry);
  }
  square.trim();
  return square;
}

void Natural::multiply(std::uint64_t factor) {
  UInt128 carry = 0;
  for (int k = 0; k < size_; ++k, carry >>= 64) {
    carry += UInt128{words_[k]} * factor;
    words_[k] = low_word(carry);
  }
  push(low_word(carry));
  trim();
}

void Natural::add(UInt128 value) {
  for (int k = 0; value != 0; ++k) {
    if (k == size_) push(0);
    const UInt128 sum = UInt128{words_[k]} + low_word(value);
    words_[k] = low_word(sum);
    value = (value >> 64) + (sum >> 64);
  }
}

void Natural::shift_left(int bits) {
  if (size_ == 0) return;
  multiply(std::uint64_t{1} << (bits % 64));
  const int whole = bits / 64;
  if (whole == 0) return;
  assert(size_ + whole <= kWords);
  for (int k = size_ + whole - 1; k >= 0; --k) words_[k] = k >= whole ? words_[k - whole] : 0;
  size_ += whole;
}

bool Natural::shift_right(int bits) {
  assert(bits < this->bits());
  const int whole = bits / 64;
  const int part = bits % 64;
  std::uint64_t cut = words_[whole] & ((std::uint64_t{1} << part) - 1);
  for (int k = 0; k < whole; ++k) cut |= words_[k];
  for (int k = whole; k < size_; ++k) {
    words_[k - whole] = low_word((UInt128{word(k + 1)} << 64 | words_[k]) >> part);
  }
  size_ -= whole;
  trim();
  return cut != 0;
}

bool Natural::holds(const Natural& other, int offset) const {
  if (other.is_zero()) return true;
  if (size_ != other.size_ + offset) return size_ > other.size_ + offset;
  for (int k = other.size_ - 1; k >= 0; --k) {
    if (words_[k + offset] != other.words_[k]) return words_[k + offset] > other.words_[k];
  }
  return true;
}

void Natural::subtract(const Natural& other, std::uint64_t times, int offset) {
  UInt128 owed = 0;
  for (int k = offset; k < size_; ++k) {
    owed += UInt128{other.word(k - offset)} * times;
    const bool borrow = words_[k] < low_word(owed);
    words_[k] -= low_word(owed);
    owed = (owed >> 64) + (borrow ? 1 : 0);
  }
  assert(owed == 0);
  trim();
}

UInt128 Natural::divide(const Natural& divisor) {
  const int length = divisor.size_;
  assert(divisor.bits() == 64 * length);
  UInt128 quotient = 0;
  for (int place = 1; place >= 0; --place) {
    if (!holds(divisor, place)) continue;
    // Dividing the leading words by a little too much falls short by at most three.
    const UInt128 leading = UInt128{word(place + length)} << 64 | word(place + length - 1);
    std::uint64_t digit = low_word(leading / (UInt128{divisor.words_[length - 1]} + 1));
    subtract(divisor, digit, place);
    for (; holds(divisor, place); ++digit) subtract(divisor, 1, place);
    quotient |= UInt128{digit} << (64 * place);
  }
  return quotient;
}

double round_bits(std::uint64_t bits, int exponent, Format format) {
  assert(bits >> 63 == 1);
  const int last_place = std::max(exponent + 63, format.least_exponent) - format.precision + 1;
  const int dropped = last_place - exponent;
  if (dropped > 64) return 0;
  const UInt128 wide = bits;
  const UInt128 below_half = (UInt128{1} << (dropped - 1)) - 1;
  const auto kept =
      static_cast<std::int64_t>((wide + below_half + ((wide >> dropped) & 1)) >> dropped);
  const double value = std::ldexp(static_cast<double>(kept), last_place);
  return value > format.largest ? std::numeric_limits<double>::infinity() : value;
}

double round_quotient(Natural top, Natural bottom, int exponent, Format format) {
  if (top.is_zero()) return 0;
  const Quotient q = leading_bits(top, bottom, exponent, 63, false);
  return round_floor(low_word(q.floor), q.exponent, q.cut, format);
}

double round_root(Natural top, Natural bottom, int exponent, Format format) {
  if (top.is_zero()) return 0;
  const Quotient q = leading_bits(top, bottom, exponent, 125, true);
  // One step of Newton's method takes 53 bits to the floor of the root, or just above it.
  const auto guess = static_cast<std::uint64_t>(std::sqrt(static_cast<double>(q.floor)));
  std::uint64_t root = low_word((guess + q.floor / guess) / 2);
  while (UInt128{root} * root > q.floor) --root;
  return round_floor(root, q.exponent / 2, q.cut || UInt128{root} * root != q.floor, format);
}

}  // namespace addsup::summation
