// Carrying, merging and rounding of an ExactSum.
#include "addsup/summation/exact_sum.hpp"

#include <cstdlib>
#include <limits>

#include "addsup/support/checked.hpp"

namespace addsup::summation {
namespace {

constexpr std::int64_t kBase = std::int64_t{1} << 32;

}  // namespace

void ExactSum::add_product(double x, double y) {
  if (!is_plain(x) || !is_plain(y)) [[unlikely]] {
    flags_ |= flag_of(x * y);
    return;
  }
  const Parts a = parts_of(x);
  const Parts b = parts_of(y);
  const UInt128 product = UInt128{a.mantissa} * b.mantissa;
  const bool negative = (x < 0) != (y < 0);
  add_scaled(static_cast<std::uint64_t>(product), a.exponent + b.exponent, negative);
  add_scaled(static_cast<std::uint64_t>(product >> 64), a.exponent + b.exponent + 64, negative);
}

void ExactSum::merge(std::span<const std::int64_t> digits, int low, std::uint8_t flags) {
  flags_ |= flags;
  if (digits.empty()) return;
  low -= kLowest;
  assert(low >= 0 && low + digits.size() <= kLimbs);
  for (std::size_t k = 0; k < digits.size(); ++k) limbs_[low + k] += digits[k];
  low_ = std::min(low_, low);
  high_ = std::max(high_, low + static_cast<int>(digits.size()));
  carry();
}

void ExactSum::merge(ExactSum& other) {
  const auto theirs = other.digits();
  merge(theirs, other.low(), other.flags_);
}

void ExactSum::clear() {
  for (int k = low_; k < high_; ++k) limbs_[k] = 0;
  low_ = kLimbs;
  high_ = pending_ = 0;
  flags_ = 0;
}

void ExactSum::carry() {
  pending_ = 0;
  if (low_ >= high_) return;
  for (int k = low_; k + 1 < high_ || (std::abs(limbs_[k]) >= kBase && k + 1 < kLimbs); ++k) {
    limbs_[k + 1] += limbs_[k] >> 32;
    limbs_[k] &= kBase - 1;
    high_ = std::max(high_, k + 2);
  }
  // A top limb of -1 over a positive one only extends the sign.
  while (high_ - low_ > 1 &&
         (limbs_[high_ - 1] == 0 || (limbs_[high_ - 1] == -1 && limbs_[high_ - 2] > 0))) {
    --high_;
    limbs_[high_ - 1] += limbs_[high_] * kBase;
    limbs_[high_] = 0;
  }
  while (low_ < high_ && limbs_[low_] == 0) ++low_;
  if (low_ == high_) {
    low_ = kLimbs;
    high_ = 0;
  }
}

void ExactSum::negate() {
  for (int k = low_; k < high_; ++k) limbs_[k] = -limbs_[k];
  carry();
}

std::span<const std::int64_t> ExactSum::digits() {
  carry();
  if (low_ >= high_) return {};
  return std::span(limbs_).subspan(low_, high_ - low_);
}

Natural ExactSum::magnitude() {
  if (digits().empty() || limbs_[high_ - 1] > 0) return Natural(digits());
  negate();
  const Natural size(digits());
  negate();
  return size;
}

double ExactSum::round(Format format, std::uint64_t divisor) {
  if (divisor == 0) return std::numeric_limits<double>::quiet_NaN();
  if (!finite()) return infinity_or_nan(flags_);
  if (digits().empty()) return flags_ == kMinusZero ? -0.0 : 0.0;
  if (limbs_[high_ - 1] > 0) return round_positive(format, divisor);
  negate();
  const double size = round_positive(format, divisor);
  negate();
  return -size;
}

// Long division from the top, until the quotient has more than 64 bits.
double ExactSum::round_positive(Format format, std::uint64_t divisor) const {
  UInt128 quotient = 0;
  UInt128 rest = 0;
  int k = high_;
  while (quotient >> 64 == 0) {
    --k;
    rest = (rest << 32) | static_cast<std::uint64_t>(k >= low_ ? limbs_[k] : 0);
    const UInt128 digit = divisor == 1 ? rest : rest / divisor;
    rest -= digit * divisor;
    quotient = (quotient << 32) | digit;
  }
  const int extra = 64 - std::countl_zero(static_cast<std::uint64_t>(quotient >> 64));
  const auto bits = static_cast<std::uint64_t>(quotient >> extra);
  const bool cut = rest != 0 || k > low_ || UInt128{bits} << extra != quotient;
  return round_bits(bits | (cut ? 1 : 0), 32 * (k + kLowest) + extra, format);
}

}  // namespace addsup::summation
