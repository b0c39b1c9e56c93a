// A knapsack with its values counted in a larger unit: the modified instance of Johnson and Niemi's
// approximation algorithm A1, section 5. Values are rounded down, so a set is worth between `unit`
// times its scaled value and that plus `lost`.
#pragma once

#include <cstdint>

#include "addsup/support/checked.hpp"
#include "addsup/trees/problem.hpp"

namespace addsup::trees {

// The largest unit at which rounding all of `nodes` values loses at most `loss`.
inline std::int64_t unit_for(std::int64_t loss, Index nodes) {
  return 1 + loss / std::max<Index>(nodes, 1);
}

class ScaledKnapsack {
 public:
  ScaledKnapsack(const Knapsack& original, std::int64_t unit, Pacer& pacer)
      : original_(original), problem_(original), unit_(unit) {
    lost_ = scale_values(problem_.nodes, unit, pacer);
    for (Index v = 0; v < count(problem_.nodes); ++v) problem_.nodes[v].id = v;
  }

  [[nodiscard]] const Knapsack& problem() const { return problem_; }

  // Every set worth at least `value` has at least this scaled value, or else a negative one.
  [[nodiscard]] std::int64_t target(std::int64_t value) const {
    return value <= lost_ ? 0 : (value - lost_ - 1) / unit_ + 1;
  }

  // No set of at most this scaled value is worth more.
  [[nodiscard]] Int128 bound(std::int64_t scaled_value) const {
    return Int128{scaled_value} * unit_ + lost_;
  }

  [[nodiscard]] Choice restore(const Choice& scaled) const {
    Choice choice;
    for (const Index v : scaled.ids) choice.add(original_.nodes[v]);
    return choice;
  }

 private:
  const Knapsack& original_;
  Knapsack problem_;
  std::int64_t unit_;
  std::int64_t lost_ = 0;
};

}  // namespace addsup::trees
