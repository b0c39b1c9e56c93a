// Many exact sums as one table of digits, which NumPy can merge by plain addition.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "addsup/summation/exact_sum.hpp"
#include "addsup/support/budget.hpp"

namespace addsup::summation {

// Unrounded sums, as rows of `width` ExactSum digits that all start at limb `low`.
struct Partials {
  int low = ExactSum::kUnitLimb;
  std::size_t width = 0;
  std::vector<std::int64_t> digits;
  std::vector<std::uint8_t> flags;
  std::vector<std::int64_t> counts;
};

struct PartialsView {
  int low;
  std::size_t width;
  std::span<const std::int64_t> digits;
  std::span<const std::uint8_t> flags;
  std::span<const std::int64_t> counts;
};

// Gathers exact sums whose digits start at different limbs, and lines them up at the end.
class PartialsBuilder {
 public:
  explicit PartialsBuilder(std::size_t outputs);
  void put(std::size_t output, ExactSum& total, std::size_t count);
  Partials finish(Budget& budget);

 private:
  struct Row {
    std::size_t start;
    int low;
    int size;
  };

  std::vector<Row> rows_;
  std::vector<std::int64_t> packed_;
  int low_ = ExactSum::kLimbs;
  int high_ = 0;
  Partials partials_;
};

// Rounds each row, over its count if `mean` is set. Throws if the rows do not fit an ExactSum.
std::vector<double> round_partials(const PartialsView& partials, Format format, bool mean,
                                   Budget& budget);

}  // namespace addsup::summation
