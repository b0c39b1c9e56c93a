// A stable sort that answers Ctrl-C.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "addsup/support/budget.hpp"

namespace addsup::rounding {

// The positions of the keys in ascending order, equal keys by position. Linear time.
std::vector<std::int64_t> key_order(std::span<const std::int64_t> keys, Pacer& pacer);

}  // namespace addsup::rounding
