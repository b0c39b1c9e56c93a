// Correctly rounded sums by group, and the numbering of groups by their keys.
//
// Each group keeps one tight Estimate, in 32 bytes. Groups left open are summed exactly afterwards,
// one at a time, from a list of their values.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "addsup/summation/source.hpp"
#include "addsup/support/budget.hpp"

namespace addsup::summation {

// Writes the sum of each group, where value i is in group codes[i] - first. A group with no
// value gets +0 and a false `seen`. Throws std::invalid_argument for a code out of range.
void sum_groups(const Source& source, Axis along, std::span<const std::int64_t> codes,
                std::int64_t first, std::span<double> sums, std::span<bool> seen, Budget& budget);

// Numbers keys of `width` bytes each by first appearance, and returns where each first appears.
std::vector<std::int64_t> number_keys(const char* keys, std::size_t width,
                                      std::span<std::int64_t> codes, Budget& budget);

}  // namespace addsup::summation
