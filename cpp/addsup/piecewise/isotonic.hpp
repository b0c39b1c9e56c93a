// Weighted quantile isotonic regression: the rising sequence of least pinball loss, in O(n log n).
//
// This is a chain of sums and convolutions in the sense of Tseng and Luo: the least loss of a
// prefix, given a bound on its last value, is convex. Its slope only ever loses its positive part,
// so a heap of its breakpoints does the work of the tree.
//
// Invariant: the heap's weights add up to minus the slope at minus infinity, and its top is the
// least optimal last value. Hazard: weights are subtracted in doubles, so of two fits whose losses
// differ only by rounding either may be returned.
#pragma once

#include <cstdint>
#include <span>

#include "addsup/support/budget.hpp"

namespace addsup::piecewise {

// part / whole, kept apart so that a tie at nine tenths is exact. Both are at most 1.
struct Quantile {
  double part;
  double whole = 1;
};

// Sets source[i] to the index of the observation whose value the fit takes at i. Weights are not
// negative, and an empty span means all ones. Needs 0 < quantile < 1.
void isotonic(std::span<const double> y, std::span<const double> weights, Quantile quantile,
              std::span<std::int64_t> source, Budget& budget);

}  // namespace addsup::piecewise
