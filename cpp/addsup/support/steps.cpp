// Division of amounts by a step: in 64 bits where that is enough, else in 128.
#include "addsup/support/steps.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "addsup/support/checked.hpp"
#include "addsup/support/printed.hpp"

namespace addsup {
namespace {

constexpr int kWidePlaces = 38;
constexpr auto kTens = powers_of<UInt128, kWidePlaces>(10);

struct Magnitude {
  std::uint64_t digits;
  int exponent;
};

Magnitude magnitude(double x) {
  if (!(std::abs(x) > 0)) return {0, 0};
  const Decimal decimal = printed_value(std::abs(x));
  return {static_cast<std::uint64_t>(decimal.digits), decimal.exponent};
}

Magnitude magnitude(std::int64_t x) {
  const auto bits = static_cast<std::uint64_t>(x);
  return {x < 0 ? -bits : bits, 0};
}

struct Quotient {
  std::uint64_t whole, remainder;
  bool exact;
};

class Divider {
 public:
  explicit Divider(Step step) : step_(step) {
    while (step.numerator * kTens[places_ + 1] <= kTens[18]) ++places_;
    for (int k = 0; k <= places_; ++k) {
      const auto divisor = static_cast<std::uint64_t>(step.numerator * kTens[k]);
      scales_[k] = {divisor, ~std::uint64_t{0} / divisor,
                    static_cast<std::uint64_t>(kTens[places_ - k])};
    }
  }

  [[nodiscard]] std::int64_t denominator() const {
    return static_cast<std::int64_t>(scales_[places_].divisor);
  }

  [[nodiscard]] Quotient divide(Magnitude x) const {
    const int drop = step_.exponent - x.exponent;
    if (step_.divisor != 1 || drop < 0 || drop > places_) return divide_wide(x.digits, drop);
    const auto [divisor, inverse, widen] = scales_[drop];
    auto whole = static_cast<std::uint64_t>((UInt128{x.digits} * inverse) >> 64);
    whole += x.digits - whole * divisor >= divisor ? 1 : 0;
    return {whole, (x.digits - whole * divisor) * widen, true};
  }

 private:
  // Counts the amount in 1/denominator of a step, which takes at most 122 bits if the whole fits.
  [[nodiscard]] Quotient divide_wide(std::uint64_t digits, int drop) const {
    if (digits == 0) return {0, 0, true};
    UInt128 units = UInt128{digits} * static_cast<std::uint64_t>(step_.divisor);
    const int shift = places_ - drop;
    bool exact = true;
    if (shift < 0) {
      const UInt128 scale = kTens[std::min(-shift, kWidePlaces)];
      const UInt128 kept = units / scale;
      exact = kept * scale == units;
      units = kept;
    } else if (shift > kWidePlaces || __builtin_mul_overflow(units, kTens[shift], &units)) {
      return {kTooManySteps, 0, true};
    }
    const std::uint64_t one = scales_[places_].divisor;
    const UInt128 whole = units < one ? 0 : units / one;
    const auto remainder = static_cast<std::uint64_t>(units - whole * one);
    return {static_cast<std::uint64_t>(std::min<UInt128>(whole, kTooManySteps)),
            exact || remainder != 0 ? remainder : 1, exact};
  }

  // For digits with so many places more than the step. The inverse is 2^64 / divisor, less up to 1.
  struct Scale {
    std::uint64_t divisor, inverse, widen;
  };

  Step step_;
  int places_ = 0;
  std::array<Scale, 19> scales_{};
};

}  // namespace

template <class Number>
StepCounts count_steps(std::span<const Number> x, Step step, std::span<std::int64_t> whole,
                       std::span<std::int64_t> remainder, Budget& budget) {
  const Divider divider(step);
  StepCounts counts{divider.denominator(), 0, true};
  Pacer pacer(budget);
  for (std::size_t i = 0; i < x.size(); ++i) {
    pacer.poll();
    const Quotient quotient = divider.divide(magnitude(x[i]));
    if (quotient.whole >= kTooManySteps - 2) [[unlikely]] {
      counts.largest = whole[i] = kTooManySteps;
      remainder[i] = 0;
      continue;
    }
    const auto steps = static_cast<std::int64_t>(quotient.whole);
    const auto rest = static_cast<std::int64_t>(quotient.remainder);
    // Masks, since the signs of real data defeat the branch predictor.
    const std::int64_t sign = -static_cast<std::int64_t>(x[i] < 0);
    const std::int64_t borrow = sign & -static_cast<std::int64_t>(rest != 0);
    whole[i] = (steps ^ sign) - sign + borrow;
    remainder[i] = (rest ^ sign) - sign + (counts.denominator & borrow);
    counts.largest = std::max(counts.largest, steps + 1);
    counts.exact &= quotient.exact;
  }
  return counts;
}

template StepCounts count_steps(std::span<const double>, Step, std::span<std::int64_t>,
                                std::span<std::int64_t>, Budget&);
template StepCounts count_steps(std::span<const std::int64_t>, Step, std::span<std::int64_t>,
                                std::span<std::int64_t>, Budget&);

}  // namespace addsup
