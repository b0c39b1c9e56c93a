// The tree knapsack problem and its answer, as every solver sees them.
//
// A set of nodes is closed if it holds every node that one of its nodes needs. Wanted: the closed
// set of greatest value whose weight is at most the capacity. The empty set always qualifies.
#pragma once

#include <cstdint>
#include <vector>

#include "addsup/trees/forest.hpp"

namespace addsup::trees {

enum class Method : std::uint8_t { automatic, left_right, bottom_up };

struct Knapsack {
  Forest nodes;
  std::int64_t capacity = 0;
};

struct Choice {
  std::vector<Index> ids;
  std::int64_t weight = 0;
  std::int64_t value = 0;

  void add(const TreeNode& node) {
    ids.push_back(node.id);
    weight += node.weight;
    value += node.value;
  }

  void add(const Choice& other) {
    ids.insert(ids.end(), other.ids.begin(), other.ids.end());
    weight += other.weight;
    value += other.value;
  }
};

struct Selection {
  Choice best;
  std::int64_t bound = 0;  // no closed set that fits has a greater value
  Stop stop = Stop::none;
};

// The bound that needs no search: the sum of the positive values.
inline std::int64_t positive_value(const Forest& forest) {
  std::int64_t total = 0;
  for (const TreeNode& node : forest) total += std::max<std::int64_t>(node.value, 0);
  return total;
}

}  // namespace addsup::trees
