// Local search: the best exchange among the nodes that can join or leave a closed set on their own.
//
// Those nodes are the items of a plain knapsack. Where values follow weights, all that is left to
// do is to fill the capacity closely, and the plain solver does that with far fewer states than a
// sweep. If no node needs another, the exchange is the whole problem.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

#include "addsup/trees/plain/plain.hpp"

namespace addsup::trees {

// `taken` flags a closed set, which may be too heavy; there is no answer if no exchange mends that.
// The bound is on the sets that an exchange can reach.
std::optional<PlainAnswer> exchange(const Knapsack& problem, const std::vector<std::uint8_t>& taken,
                                    PlainGoal goal, std::size_t allowance, Pacer& pacer);

}  // namespace addsup::trees
