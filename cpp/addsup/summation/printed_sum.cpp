// Adding, carrying and rounding of a PrintedSum.
#include "addsup/summation/printed_sum.hpp"

#include <algorithm>
#include <cassert>
#include <cmath>
#include <limits>

#include "addsup/amounts/printed.hpp"
#include "addsup/summation/natural.hpp"
#include "addsup/summation/printed_kernel.hpp"

namespace addsup::summation {
namespace {

constexpr int kMostPlaces = 15;
constexpr auto kTens = powers_of<std::int64_t, kMostPlaces>(10);
constexpr std::int64_t kDecimalBase = kTens[9];

bool below(Int128 x, int bits) { return -(Int128{1} << bits) < x && x < Int128{1} << bits; }

}  // namespace

void PrintedSum::add(double x) {
  std::int64_t units = 0;
  if (!short_units(x, places_, units)) return add_long(x);
  units_ += units;
}

void PrintedSum::add(std::span<const double> x) {
  constexpr std::size_t kAtOnce = 512;
  std::array<double, kAtOnce> others;
  while (x.size() >= 16) {
    const auto block = x.first(std::min(kAtOnce, x.size() / 4 * 4));
    const ShortSum found = ADDSUP_DISPATCH(add_short(block, kFloatPowers[places_], others.data()));
    units_ += found.units;
    for (std::size_t k = 0; k < found.others; ++k) add_long(others[k]);
    if (!below(units_, 90)) flush();
    x = x.subspan(block.size());
  }
  for (const double value : x) add(value);
}

void PrintedSum::add_long(double x) {
  if (!std::isfinite(x)) {
    flags_ |= flag_of(x);
    return;
  }
  auto [digits, exponent] = printed_value(std::abs(x));
  if (x < 0) digits = -digits;
  // Only a value with digits to spare tells how many places its neighbours have.
  if (std::abs(digits) >= kTens[15] && digits % 100 != 0) return add_scaled(digits, exponent);
  for (; exponent < 0 && digits % 10 == 0; ++exponent) digits /= 10;
  if (exponent > 0 || exponent < -kMostPlaces) return add_scaled(digits, exponent);
  if (-exponent > places_ || std::abs(x) * kFloatPowers[places_] >= kFloatPowers[15])
    set_places(-exponent);
  units_ += Int128{digits} * kTens[places_ + exponent];
}

void PrintedSum::set_places(int places) {
  if (places >= places_ && below(units_, 40 + 3 * (kMostPlaces - places + places_))) {
    units_ *= kTens[places - places_];
  } else {
    flush();
  }
  places_ = places;
}

void PrintedSum::add_scaled(Int128 number, int exponent) {
  const int place = exponent - 9 * kLowest;
  const int limb = place / 9;
  assert(place >= 0 && limb < kLimbs && below(number, 96));
  estimate_.reset();
  limbs_[limb] += number * kTens[place % 9];
  low_ = std::min(low_, limb);
  high_ = std::max(high_, limb + 1);
  if (!below(limbs_[limb], 125)) [[unlikely]] {
    carry();
  }
}

void PrintedSum::flush() {
  if (units_ != 0) add_scaled(units_, -places_);
  units_ = 0;
}

void PrintedSum::carry() {
  for (int k = low_; k < high_ && k + 1 < kLimbs; ++k) {
    const Int128 above = limbs_[k] / kDecimalBase;
    if (above == 0) continue;
    limbs_[k] -= above * kDecimalBase;
    limbs_[k + 1] += above;
    high_ = std::max(high_, k + 2);
  }
}

void PrintedSum::merge(std::span<const std::int64_t> digits, int low, std::uint8_t flags) {
  flags_ |= flags;
  for (const std::int64_t digit : digits) {
    if (digit != 0) add_scaled(digit, 9 * low);
    ++low;
  }
}

void PrintedSum::merge(PrintedSum& other) {
  const auto theirs = other.digits();
  merge(theirs, other.low(), other.flags_);
}

void PrintedSum::clear() {
  for (int k = low_; k < high_; ++k) limbs_[k] = 0;
  estimate_.reset();
  low_ = kLimbs;
  units_ = high_ = flags_ = 0;
}

std::span<const std::int64_t> PrintedSum::digits() {
  flush();
  carry();
  if (low_ >= high_) return {};
  for (int k = low_; k < high_; ++k) digits_[k] = static_cast<std::int64_t>(limbs_[k]);
  return std::span(digits_).subspan(low_, high_ - low_);
}

double PrintedSum::round(const Measure& measure, std::size_t count) {
  const std::size_t divisor = measure.divisor(count);
  if (divisor == 0) return std::numeric_limits<double>::quiet_NaN();
  if (!all_finite(flags_)) return infinity_or_nan(flags_);
  // Where doubles hold both numbers, the processor's division is the one rounding.
  const double bottom = kFloatPowers[places_] * static_cast<double>(divisor);
  if (low_ >= high_ && measure.format.bytes == kDouble.bytes && below(units_, 53) &&
      bottom < 0x1p53) {
    return static_cast<double>(static_cast<std::int64_t>(units_)) / bottom;
  }
  if (measure.format.bytes == kDouble.bytes && below(divisor, 53)) {
    if (const auto value = round_estimate(static_cast<double>(divisor))) return *value;
  }
  flush();
  trim();
  return low_ < high_ ? round_limbs(measure.format, divisor) : 0;
}

// Limbs that have cancelled, as when a value leaves a window, must not slow what follows.
void PrintedSum::trim() {
  while (low_ < high_ && limbs_[high_ - 1] == 0) --high_;
  while (low_ < high_ && limbs_[low_] == 0) ++low_;
  if (low_ >= high_) low_ = kLimbs, high_ = 0;
}

std::optional<double> PrintedSum::round_estimate(double divisor) {
  if (!estimate_) {
    trim();
    // From the units' limb down to 10^-90: two operations each, and well within a double's range.
    constexpr int kUnits = -kLowest, kFinest = kUnits - 10;
    if (low_ < kFinest || high_ > kUnits + 1) return std::nullopt;
    Twofold fraction;
    for (int k = low_; k < kUnits; ++k)
      fraction = (fraction + Twofold::of(limbs_[k])) / kFloatPowers[9];
    estimate_ = fraction + Twofold::of(limbs_[kUnits]);
  }
  const Twofold total = *estimate_ + Twofold::of(units_) / kFloatPowers[places_];
  return (divisor == 1 ? total : total / divisor).rounded();
}

// Horner's rule, apart for each sign so that no limb has to be carried.
double PrintedSum::round_limbs(Format format, std::uint64_t divisor) const {
  Natural plus;
  Natural minus;
  Natural bottom(divisor);
  for (int k = high_ - 1; k >= std::min(low_, -kLowest); --k) {
    plus.multiply(kDecimalBase);
    minus.multiply(kDecimalBase);
    (limbs_[k] < 0 ? minus : plus).add(limbs_[k] < 0 ? -limbs_[k] : limbs_[k]);
  }
  for (int k = low(); k < 0; ++k) bottom.multiply(kDecimalBase);
  if (plus.holds(minus)) {
    plus.subtract(minus);
    return round_quotient(plus, bottom, 0, format);
  }
  minus.subtract(plus);
  return -round_quotient(minus, bottom, 0, format);
}

}  // namespace addsup::summation
