// Gomory's group relaxation of a knapsack. Suppose that weight can be moved in multiples of a
// modulus at no loss, and that every other flip can be used any number of times. Then only the
// remainder of a set's weight matters, and the least loss is a shortest path among the remainders.
#pragma once

#include <cstdint>
#include <span>

#include "addsup/support/budget.hpp"

namespace addsup::trees {

struct Step {
  std::int64_t weight;  // of either sign
  double loss;
};

// The least loss of steps that leave no more than `room`, with `price` for each unit that is left.
// Zero for a modulus past a few thousand: the cost is its square.
double group_bound(std::int64_t modulus, std::span<const Step> steps, std::int64_t room,
                   double price, Pacer& pacer);

}  // namespace addsup::trees
