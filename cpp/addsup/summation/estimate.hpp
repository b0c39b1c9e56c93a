// An *estimate* is a sum known to about twice the precision of a double, with a bound on what is
// not known: `sum` is what plain addition gives, `error` adds up what those additions lost, and
// `doubt` bounds what `error` lost in turn. To *certify* an estimate is to show that both ends of
// its interval round to one float. If they do not it is *open*, and the caller falls back on an
// ExactSum.
//
// Invariant: the exact sum is within 2 * doubt of sum + error; the factor pays for rounding in
// `doubt` itself. No doubt means exact, which settles ties and zeros. Overflow, an infinity or a
// NaN anywhere leaves a NaN in `error`, and so the estimate open.
#pragma once

#include <array>
#include <cstddef>

namespace addsup::summation {

// V is double or a vector of them. A sum of nothing is -0, the one value that changes no other.
template <class V>
struct EstimateOf {
  V sum = -V{};
  V error{};
  V doubt{};
};

using Estimate = EstimateOf<double>;

// The two sums of a Statistic.
template <class V>
struct MomentsOf {
  EstimateOf<V> first;
  EstimateOf<V> second;
};

using Moments = MomentsOf<double>;

// The Moments of many outputs, one array a field. Kernels work on whole vectors, so the entries up
// to the next multiple of kPadding must hold something too.
struct MomentTable {
  static constexpr std::size_t kWidth = 1024;
  static constexpr std::size_t kPadding = 4;

  // The spare entries also keep the arrays off each other's cache sets.
  using Row = std::array<double, kWidth + 24>;

  struct Estimates {
    Row sum, error, doubt;

    [[nodiscard]] Estimate get(std::size_t k) const { return {sum[k], error[k], doubt[k]}; }
    void set(std::size_t k, const Estimate& x) {
      sum[k] = x.sum;
      error[k] = x.error;
      doubt[k] = x.doubt;
    }
  };

  alignas(32) Estimates first;
  Estimates second;
  Row centers, counts;
  Row values;  // the statistics, once they are rounded
};

// tight measures each rounding of `error`, and so can prove a sum exact. quick only bounds them,
// at 60% of the work. Ties, which need the proof, are common in short sums and rare in long ones.
enum class Care : bool { quick, tight };

constexpr Care care_for(std::size_t terms) { return terms < 256 ? Care::tight : Care::quick; }

}  // namespace addsup::summation
