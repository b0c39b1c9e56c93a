// Correctly rounded sums and means by group.
//
// Each group keeps one tight Estimate and a count, in 32 bytes. Groups left open are summed exactly
// afterwards, one at a time, from a list of their values.
#pragma once

#include <cstdint>
#include <span>

#include "addsup/summation/source.hpp"
#include "addsup/summation/statistic.hpp"
#include "addsup/support/budget.hpp"

namespace addsup::summation {

// Value i is in group codes[i] - first.
struct Grouping {
  Source source;
  Axis along;
  std::span<const std::int64_t> codes;
  std::int64_t first = 0;
  Measure measure = {};  // a sum or a mean
};

// Writes each group's statistic, and how many of its values are no gap; that count is -1 for a
// group with no row at all. Throws std::invalid_argument for a code out of range.
void reduce_groups(const Grouping& job, std::span<double> out, std::span<std::int64_t> counts,
                   Budget& budget);

}  // namespace addsup::summation
