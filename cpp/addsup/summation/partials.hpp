// Many exact sums as one table of digits, which NumPy can merge by plain addition.
#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>
#include <span>
#include <vector>

#include "addsup/summation/statistic.hpp"
#include "addsup/support/budget.hpp"

namespace addsup::summation {

// Unrounded sums, as rows of `width` digits that all start at `low`: the digits of an ExactSum, or
// those of a PrintedSum where the Measure is printed.
struct Partials {
  int low = 0;
  std::size_t width = 0;
  std::vector<std::int64_t> digits;
  std::vector<std::uint8_t> flags;
  std::vector<std::int64_t> counts;
};

struct PartialsView {
  int low = 0;
  std::size_t width = 0;
  std::span<const std::int64_t> digits;
  std::span<const std::uint8_t> flags;
  std::span<const std::int64_t> counts;

  // Throws std::invalid_argument unless there are so many rows, and each fits its kind of sum.
  void check(std::size_t rows, bool printed) const;

  template <class Total>
  void add_row(std::size_t row, Total& to) const {
    to.merge(digits.subspan(row * width, width), low, flags[row]);
  }
};

// Gathers exact sums whose digits start at different places, and lines them up at the end.
class PartialsBuilder {
 public:
  explicit PartialsBuilder(std::size_t outputs);

  template <class Total>
  void put(std::size_t output, Total& total, std::size_t count) {
    const auto digits = total.digits();
    put(output, digits, total.low(), total.flags(), count);
  }

  Partials finish(Budget& budget);

 private:
  struct Row {
    std::size_t start;
    int low;
    int size;
  };

  void put(std::size_t output, std::span<const std::int64_t> digits, int low, std::uint8_t flags,
           std::size_t count);

  std::vector<Row> rows_;
  std::vector<std::int64_t> packed_;
  int low_ = std::numeric_limits<int>::max();
  int high_ = std::numeric_limits<int>::min();
  Partials partials_;
};

// Rounds the statistic of each row. `second` is read only if the statistic takes it.
std::vector<double> round_partials(const PartialsView& first, const PartialsView& second,
                                   const Measure& measure, Budget& budget);

}  // namespace addsup::summation
