// A sum known to about twice the precision of a double, with a bound on what is not known.
//
// The exact sum is within 2 * doubt of sum + error; the factor pays for rounding in `doubt`
// itself. No doubt means exact, which settles ties and zeros. Overflow, an infinity or a NaN
// anywhere leaves a NaN in `error`, and so no decision.
#pragma once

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

// Estimates of neighbouring outputs, one array a field.
struct Estimates {
  double* sum;
  double* error;
  double* doubt;
};

// tight measures each rounding of `error`, and so can prove a sum exact. quick only bounds them,
// at 60% of the work. Ties, which need the proof, are common in short sums and rare in long ones.
enum class Care : bool { quick, tight };

constexpr Care care_for(std::size_t terms) { return terms < 256 ? Care::tight : Care::quick; }

}  // namespace addsup::summation
