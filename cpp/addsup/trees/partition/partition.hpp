// Tree partition: cut edges of least total value so that every connected part weighs at most the
// capacity. The entry point for callers, exactly or within eps.
//
// Small parts are found at once by the bottom-up algorithm. For large ones, rounds of the path
// relaxation give a bound and a good partition, and contract the edges that need never be cut,
// before an exact algorithm gets what is left.
//
// The approximation scheme is that of Johnson and Niemi, section 5. The paper's last pass allows
// too small a cut for values that are rounded up, and can fail. Ours rounds down, so a known
// partition always stays within the pass's limit, and each pass proves a lower bound.
#pragma once

#include <cstdint>
#include <vector>

#include "addsup/trees/problem.hpp"

namespace addsup::trees {

struct Partition {
  std::vector<std::int64_t> labels;  // parts are numbered in the order of their first nodes
  std::int64_t cut = 0;
  std::int64_t bound = 0;  // no partition cuts less
  Stop stop = Stop::none;
};

// A node's value is that of the edge to its parent; edges of negative value are always cut, and
// eps applies to the others. Unless it is stopped, cut <= (1 + eps) * bound. Throws
// InfeasibleError if a node is heavier than the capacity.
Partition solve_partition(const ForestArrays& arrays, std::int64_t capacity, Method method,
                          double eps, Budget& budget);

}  // namespace addsup::trees
