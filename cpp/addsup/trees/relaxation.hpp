// The Lagrangian relaxation of a tree knapsack: put a price on weight and forget the capacity.
//
// At any price, a set that fits is worth at most the best closed set's gain (value less the price
// of its weight) plus the price of the capacity. The critical price makes that bound least; it
// equals the bound of the linear programme. Gains are scaled by the price's denominator and held
// in 128 bits, so every bound is exact.
#pragma once

#include <cmath>
#include <cstdint>
#include <numeric>
#include <vector>

#include "addsup/support/checked.hpp"
#include "addsup/trees/reduction.hpp"

namespace addsup::trees {

// So much value for so much weight.
struct Price {
  std::int64_t value = 0;
  std::int64_t weight = 1;

  [[nodiscard]] Int128 gain(std::int64_t of_weight, std::int64_t of_value) const {
    return Int128{of_value} * weight - Int128{of_weight} * value;
  }
};

inline Price lowest_terms(std::int64_t value, std::int64_t weight) {
  const std::int64_t divisor = std::gcd(value, weight);
  return {value / divisor, weight / divisor};
}

// Never falls as the gain rises, and is much faster than converting all 128 bits.
inline double to_double(Int128 gain) {
  const auto low = static_cast<std::int64_t>(gain);
  return gain == low ? static_cast<double>(low) : static_cast<double>(gain);
}

inline double to_double(std::int64_t gain) { return static_cast<double>(gain); }

template <class Gain>
double magnitude(Gain gain) {
  return std::abs(to_double(gain));
}

struct Relaxation {
  Price price;
  Int128 scaled_bound = 0;
  // The best gain with the node less the best gain without it. Going against its sign lowers the
  // bound by its magnitude. A node's reduced cost is at most that of any node it needs.
  std::vector<Int128> reduced_cost;

  [[nodiscard]] std::int64_t bound() const {
    return static_cast<std::int64_t>(scaled_bound / price.weight);
  }

  // The gain that a set may forgo and still be worth `target`.
  [[nodiscard]] Int128 gap(std::int64_t target) const {
    return scaled_bound - Int128{target} * price.weight;
  }

  // Fixes each node whose reduced cost exceeds the gap, which must not be negative.
  [[nodiscard]] Fixings fixings(Int128 gap) const;
};

// O(n).
Relaxation relax_at(const Knapsack& problem, Price price, Pacer& pacer);

// At the critical price. Newton's method on a shrinking forest: about O(n) in all.
Relaxation relax(const Knapsack& problem, Pacer& pacer);

// Every position once, each after all that it needs.
std::vector<Index> needs_first(const Forest& forest);

// A closed set that fits, from the critical relaxation: the nodes of positive reduced cost, then
// those of zero reduced cost in `needs_first` order until one does not fit.
struct Rounded {
  std::vector<std::uint8_t> taken;
  std::int64_t value = 0;
};

Rounded round_down(const Knapsack& problem, const Relaxation& relaxation, Pacer& pacer);

// The nodes whose flag is set.
Choice choice_of(const Forest& forest, const std::vector<std::uint8_t>& taken);

}  // namespace addsup::trees
