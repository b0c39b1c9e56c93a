// Numbers the distinct keys of groups, through a hash table.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "addsup/support/budget.hpp"

namespace addsup::summation {

// Numbers keys of `width` bytes each by first appearance, and returns where each first appears.
std::vector<std::int64_t> number_keys(const char* keys, std::size_t width,
                                      std::span<std::int64_t> codes, Budget& budget);

}  // namespace addsup::summation
