// Amounts as whole steps plus a remainder over one denominator: the form that rounding needs,
// which holds 1e15 beside 1e-5. A float means the shortest decimal that prints it.
//
// Invariant: `whole` is the exact floor, and a remainder is 0 only for an exact multiple. A
// remainder with more digits than the denominator is off by less than 1.
#pragma once

#include <cstdint>
#include <span>

#include "addsup/support/budget.hpp"

namespace addsup {

// numerator / divisor * 10^exponent. Both integers lie in [1, 10^18].
struct Step {
  std::int64_t numerator;
  std::int64_t divisor;
  int exponent;
};

struct StepCounts {
  std::int64_t denominator;  // above 10^17, at most 10^18
  std::int64_t largest;      // no whole has a greater magnitude; kTooManySteps if one has no room
  bool exact;                // whether every remainder is
};

// Stands in `whole` for an amount of about 2^62 steps or more. Its remainder is left 0.
inline constexpr std::int64_t kTooManySteps = std::int64_t{1} << 62;

// NaN counts as 0. Infinities are not allowed.
template <class Number>
StepCounts count_steps(std::span<const Number> x, Step step, std::span<std::int64_t> whole,
                       std::span<std::int64_t> remainder, Budget& budget);

}  // namespace addsup
