// The exact tree partition algorithms of Johnson and Niemi, section 4.
//
// Both find P*(v), the least cut of each subtree, from the leaves up; a child that is cut off
// costs its edge plus its own P*. Bottom-up (Lukes; the paper's X4) keeps a frontier of the parts
// that can hold v: O(nQ^2), with Q the lesser of the capacity and the cut, and O(1) a node along a
// chain. Left-right (Y5) solves a tree knapsack for the part of each v: O(n^2 Q). The automatic
// method runs bottom-up until that has cost as much as the knapsacks would, and then gives those to
// the automatic search.
#pragma once

#include <cstdint>
#include <vector>

#include "addsup/trees/partition/part.hpp"

namespace addsup::trees {

struct LeastCut {
  Cut cut;                 // empty if it did not finish
  std::int64_t bound = 0;  // the least cut, or a lower bound on it if it did not finish
  Stop stop = Stop::none;
};

// Every node must fit, no edge may have a negative value, and each subtree must have a partition
// that cuts at most its entry of `ceilings`.
LeastCut least_cut(const Preorder& order, std::int64_t capacity, std::vector<std::int64_t> ceilings,
                   Method method, Pacer& pacer);

// Bottom-up, but it gives up, with no stop, as soon as the frontiers grow long.
LeastCut least_cut_if_easy(const Preorder& order, std::int64_t capacity,
                           std::vector<std::int64_t> ceilings, Method method, Pacer& pacer);

// An estimate of the work of one automatic knapsack for each subtree that does not fit whole.
std::size_t knapsack_work(const Forest& forest, std::int64_t capacity, Pacer& pacer);

}  // namespace addsup::trees
