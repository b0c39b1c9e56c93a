// A knapsack with its values counted in a larger unit: the rounding step of the approximation
// schemes. Values are rounded down, so a set is worth between `unit` times its coarse value and
// that plus `lost`.
#pragma once

#include <cstdint>

#include "addsup/support/checked.hpp"
#include "addsup/trees/problem.hpp"

namespace addsup::trees {

// The largest unit at which rounding all of `nodes` values loses at most `loss`.
inline std::int64_t unit_for(std::int64_t loss, Index nodes) {
  return 1 + loss / std::max<Index>(nodes, 1);
}

class Coarse {
 public:
  Coarse(const Knapsack& original, std::int64_t unit, Pacer& pacer)
      : original_(original), problem_(original), unit_(unit) {
    lost_ = coarsen_values(problem_.nodes, unit, pacer);
    for (Index v = 0; v < count(problem_.nodes); ++v) problem_.nodes[v].id = v;
  }

  [[nodiscard]] const Knapsack& problem() const { return problem_; }

  // Every set worth at least `value` has at least this coarse value, or else a negative one.
  [[nodiscard]] std::int64_t target(std::int64_t value) const {
    return value <= lost_ ? 0 : (value - lost_ - 1) / unit_ + 1;
  }

  // No set of at most this coarse value is worth more.
  [[nodiscard]] Int128 bound(std::int64_t coarse_value) const {
    return Int128{coarse_value} * unit_ + lost_;
  }

  [[nodiscard]] Choice restore(const Choice& coarse) const {
    Choice choice;
    for (const Index v : coarse.ids) choice.add(original_.nodes[v]);
    return choice;
  }

 private:
  const Knapsack& original_;
  Knapsack problem_;
  std::int64_t unit_;
  std::int64_t lost_ = 0;
};

}  // namespace addsup::trees
