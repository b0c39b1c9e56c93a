// The exact tree partition algorithms of Johnson and Niemi, section 4.
//
// Both find P*(v), the least cut of each subtree, from the leaves up; a child that is cut off
// costs its edge plus its own P*. Bottom-up (Lukes) keeps a frontier of the parts that can hold v:
// O(nQ^2), with Q the lesser of the capacity and the cut. Left-right (Y5) solves a tree knapsack
// for the part of each v: O(n^2 Q). The automatic method runs bottom-up until that has cost as
// much as the knapsacks would, and then gives those to the automatic search.
#pragma once

#include <cstdint>
#include <vector>

#include "addsup/trees/problem.hpp"

namespace addsup::trees {

struct LeastCut {
  std::vector<std::uint8_t> cut;  // whether each node is cut from its parent; empty if stopped
  std::int64_t bound = 0;         // the least cut, or if stopped a lower bound on it
  Stop stop = Stop::none;
};

// Every node must fit, no edge may have a negative value, and each subtree must have a partition
// that cuts at most its entry of `ceilings`.
LeastCut least_cut(const Preorder& order, std::int64_t capacity, std::vector<std::int64_t> ceilings,
                   Method method, Pacer& pacer);

}  // namespace addsup::trees
