// The bottom-up algorithm for tree knapsacks with any mix of directions: the vectors X and Z of
// Johnson and Niemi, sections 2 and 3. O(nQ^2) time, with O(log n) vectors live.
//
// With * for convolution, X the sets that hold a node and Z those that do not:
//   a child that needs the node:   X = X * best(Xc, Zc),  Z = Z * Zc
//   a child that the node needs:   X = X * Xc,            Z = Z * best(Xc, Zc)
#pragma once

#include "addsup/trees/problem.hpp"

namespace addsup::trees {

// The best set. If its table of sets passes the memory limit, it finds only the value, and a
// left-right sweep recovers the set. Throws Stopped when a limit is reached.
Choice bottom_up(const Knapsack& problem, Pacer& pacer);

}  // namespace addsup::trees
