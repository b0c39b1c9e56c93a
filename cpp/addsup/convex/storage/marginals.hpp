// The marginal value of stored energy in a convex problem, and the bound that it proves.
// Values m are optimal when each trade is the best at m[t], and m[t] = kept * m[t + 1] except that
// it may rise after a full store and fall after an empty one. A forward sweep narrows each m[t] to
// the range that the steps so far allow; a backward sweep picks the least, which is the gain from
// one more unit. Picking backward multiplies by `kept` and never divides, so errors die out.
#pragma once

#include <algorithm>
#include <cstddef>
#include <memory>
#include <span>

#include "addsup/convex/storage/levels.hpp"
#include "addsup/convex/storage/problem.hpp"
#include "addsup/support/budget.hpp"

namespace addsup::storage {

class Marginals {
 public:
  explicit Marginals(std::span<double> values)
      : values_(values), highs_(new double[values.size()]) {}

  // Step t trades best at any value in `best`, and leaves the store empty, full, both or neither.
  void note(std::size_t t, double kept, Range best, bool empty, bool full) {
    if (kept != 1) carried_ = {carried_.low / kept, carried_.high / kept};
    const double low = std::min(std::max(carried_.low, best.low), best.high);
    const double high = std::max(std::min(carried_.high, best.high), low);
    values_[t] = low;
    // A full store takes the low end, whatever follows.
    highs_[t] = full && low > -kInfinity ? low : high;
    carried_ = {empty ? -kInfinity : low, full ? kInfinity : high};
  }

  // Settles the values once every step is noted, and returns the most that any plan can earn.
  // That bound is weak duality, and holds whatever the values are.
  double settle(const Problem& problem, const Levels& levels, Budget& budget);

 private:
  std::span<double> values_;
  std::unique_ptr<double[]> highs_;
  Range carried_{-kInfinity, kInfinity};
};

}  // namespace addsup::storage
