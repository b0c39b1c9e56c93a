// What every rounding core takes and gives. Whole steps never reach a core: it sees how far each
// amount lies above its floor, and says which amounts go up.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <span>
#include <vector>

#include "addsup/support/checked.hpp"

namespace addsup::rounding {

// Each value lies in [0, one), and `one`, a whole step, is at most 2^60. A zero never goes up.
struct Remainders {
  std::span<const std::int64_t> values;
  std::int64_t one;
};

// 1 for an amount that goes to its ceiling, 0 for one that goes to its floor.
using Ups = std::vector<std::uint8_t>;

// What is left of a sum of remainders after its whole steps.
inline std::int64_t remainder_of(Int128 sum, std::int64_t one) {
  const auto rest = static_cast<std::int64_t>(sum % one);
  return rest < 0 ? rest + one : rest;
}

// Why a total may miss the multiple that was meant.
struct Noise {
  std::span<const double> amounts;  // the floats behind the remainders; empty for exact types
  double rate = 0;                  // the steps of noise in an amount of magnitude 1
  bool truncated = false;           // whether a remainder may be off by up to 1

  // In steps. NaN is an empty cell.
  [[nodiscard]] double of(std::size_t i) const {
    const double noise = std::abs(amounts[i]) * rate;
    return noise > 0 ? noise : 0;
  }
};

// Decides which totals count as multiples. Together they move by less than half a step, and that
// keeps a rounding possible: the bounds on the two sides of any cut of the network are integers,
// which the amounts themselves miss by less than 1.
class Tolerance {
 public:
  // In steps. A larger remainder is real, however large the amounts are.
  static constexpr double kWidest = 1e-3;

  Tolerance(const Remainders& cells, const Noise& noise, std::size_t totals)
      : one_(cells.one),
        widest_(std::min(kWidest, 0.25 / static_cast<double>(totals))),
        truncated_(noise.truncated) {}

  // For a total of `parts` amounts whose noise adds up to `noise` steps.
  [[nodiscard]] bool is_multiple(std::int64_t remainder, double noise, std::size_t parts) const {
    return is_noise(std::min(remainder, one_ - remainder), noise, parts);
  }

  // Whether noise alone can have put such a total this far off.
  [[nodiscard]] bool is_noise(std::int64_t distance, double noise, std::size_t parts) const {
    const std::int64_t miss = distance - static_cast<std::int64_t>(truncated_ ? parts : 0);
    return miss <= 0 ||
           static_cast<double>(miss) / static_cast<double>(one_) < std::min(noise, widest_);
  }

 private:
  std::int64_t one_;
  double widest_;
  bool truncated_;
};

}  // namespace addsup::rounding
