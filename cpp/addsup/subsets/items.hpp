// Positive weights that remember where they came from, and what the searches first ask of them:
// their order, and the divisors that they share.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "addsup/support/budget.hpp"
#include "addsup/support/checked.hpp"

namespace addsup::subsets {

using Sum = std::uint64_t;

struct Item {
  Sum weight;
  std::size_t origin;
};

using Items = std::span<const Item>;

inline Sum magnitude(std::int64_t amount) {
  return amount < 0 ? -static_cast<Sum>(amount) : static_cast<Sum>(amount);
}

// Stable, linear in the count, and open to Ctrl-C.
void sort_by_weight(std::vector<Item>& items, Pacer& pacer);

UInt128 total_weight(Items items);

// The greatest common divisor; 0 if every weight is 0.
Sum common_divisor(Items items, Pacer& pacer);

// A number that divides all but a few weights, as 100 does in a ledger of mostly round amounts;
// 1 if none is found. Such a number hides from the gcd, yet rules out most totals.
Sum near_divisor(Items items, Pacer& pacer);

}  // namespace addsup::subsets
