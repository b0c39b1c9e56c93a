// Division of amounts by a step: in floats for those of few digits, else in 64 bits or 128.
#include "addsup/amounts/steps.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <type_traits>

#include "addsup/amounts/printed.hpp"
#include "addsup/support/checked.hpp"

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

template <class Number>
void count_any(std::span<const Number> x, const Divider& divider, std::int64_t* whole,
               std::int64_t* remainder, StepCounts& counts) {
  StepCounts found = counts;
  for (std::size_t i = 0; i < x.size(); ++i) {
    const Quotient quotient = divider.divide(magnitude(x[i]));
    if (quotient.whole >= kTooManySteps - 2) [[unlikely]] {
      found.largest = whole[i] = kTooManySteps;
      remainder[i] = 0;
      continue;
    }
    const auto steps = static_cast<std::int64_t>(quotient.whole);
    const auto rest = static_cast<std::int64_t>(quotient.remainder);
    // Masks, since the signs of real data defeat the branch predictor.
    const std::int64_t sign = -static_cast<std::int64_t>(x[i] < 0);
    const std::int64_t borrow = sign & -static_cast<std::int64_t>(rest != 0);
    whole[i] = (steps ^ sign) - sign + borrow;
    remainder[i] = (rest ^ sign) - sign + (found.denominator & borrow);
    found.largest = std::max(found.largest, steps + 1);
    found.exact &= quotient.exact;
  }
  counts = found;
}

// The same in a loop that vectorises, for floats of under 15 digits that end within six places of
// the step. Such a decimal that converts back to x is the one that x prints as. Returns false, and
// leaves the outputs to be written again, if any float is not of that kind.
bool count_short(std::span<const double> x, Step step, std::int64_t* whole, std::int64_t* remainder,
                 StepCounts& counts) {
  constexpr std::int64_t kExtra = 1000000;
  const int places = 6 - step.exponent;
  if (step.divisor != 1 || step.numerator > kExtra || places < 0 || places > 22) return false;
  // Adding kRound rounds to an integer, which then stands in the low bits.
  constexpr double kRound = 0x1.8p52;
  const auto bits = [](double value) { return std::bit_cast<std::uint64_t>(value); };
  const auto integer = [&](double rounded) { return bits(rounded) - bits(kRound); };
  const auto scale = static_cast<double>(kTens[places]);
  const auto size = static_cast<double>(step.numerator * kExtra);
  const double inverse = 1 / size;
  const auto one = static_cast<std::uint64_t>(counts.denominator);
  const std::uint64_t widen = one / static_cast<std::uint64_t>(size);
  std::uint64_t wrong = 0;
  for (std::size_t i = 0; i < x.size(); ++i) {
    const double value = std::isnan(x[i]) ? 0 : x[i];
    const double units = (value * scale + kRound) - kRound;
    wrong |= bits(units / scale - value) | (integer(std::abs(units) + kRound) >> 49);
    const double nearest = units * inverse + kRound;
    const std::uint64_t rest = integer(units - (nearest - kRound) * size + kRound);
    const std::uint64_t borrow = rest >> 63;
    whole[i] = static_cast<std::int64_t>(integer(nearest) - borrow);
    remainder[i] = static_cast<std::int64_t>(rest * widen + (one & -borrow));
  }
  if (wrong != 0) return false;
  counts.largest = std::max(counts.largest, (std::int64_t{1} << 49) / kExtra + 1);
  return true;
}

}  // namespace

template <class Number>
StepCounts count_steps(std::span<const Number> x, Step step, std::span<std::int64_t> whole,
                       std::span<std::int64_t> remainder, Budget& budget) {
  constexpr std::size_t kBlock = 256;
  const Divider divider(step);
  StepCounts counts{divider.denominator(), 0, true};
  Pacer pacer(budget);
  std::size_t next_try = 0;
  for (std::size_t i = 0; i < x.size(); i += kBlock) {
    pacer.poll(kBlock);
    const std::span<const Number> block = x.subspan(i, std::min(kBlock, x.size() - i));
    if constexpr (std::is_same_v<Number, double>) {
      if (i >= next_try) {
        if (count_short(block, step, &whole[i], &remainder[i], counts)) continue;
        next_try = i + 32 * kBlock;
      }
    }
    count_any(block, divider, &whole[i], &remainder[i], counts);
  }
  return counts;
}

template StepCounts count_steps(std::span<const double>, Step, std::span<std::int64_t>,
                                std::span<std::int64_t>, Budget&);
template StepCounts count_steps(std::span<const std::int64_t>, Step, std::span<std::int64_t>,
                                std::span<std::int64_t>, Budget&);

}  // namespace addsup
