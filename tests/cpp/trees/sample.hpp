// Random knapsacks for the tests, and a check of answers that shares no code with the solvers.
#pragma once

#include <doctest/doctest.h>

#include <random>
#include <vector>

#include "addsup/trees/problem.hpp"

namespace addsup::trees {

// Directions are out, in or mixed for `kind` 0, 1 and 2. A parent is at most `reach` places back.
inline Knapsack sample(std::mt19937_64& random, Index size, Index reach, std::int64_t top,
                       int kind) {
  const auto below = [&](std::int64_t limit) {
    return static_cast<std::int64_t>(random() % limit);
  };
  Knapsack problem;
  for (Index v = 0; v < size; ++v) {
    const auto parent = static_cast<Index>(v - 1 - below(std::min(reach, v + 1)));
    const bool needed = parent != kNone && (kind == 2 ? below(2) == 1 : kind == 1);
    problem.nodes.push_back({below(top), below(top) - top / 4, parent, v, needed});
    problem.capacity += problem.nodes.back().weight;
  }
  problem.capacity /= 3;
  return problem;
}

inline bool is_closed(const Forest& forest, const std::vector<bool>& taken) {
  return std::all_of(forest.begin(), forest.end(), [&](const TreeNode& node) {
    return node.parent == kNone || taken[node.id] == taken[node.parent] ||
           taken[node.id] == node.needed;
  });
}

// Calls visit(flags, weight, value) for each closed set.
template <class Visit>
void each_closed_set(const Forest& forest, const Visit& visit) {
  for (unsigned mask = 0; mask < 1U << forest.size(); ++mask) {
    std::vector<bool> taken(forest.size());
    Choice choice;
    for (const TreeNode& node : forest) {
      taken[node.id] = (mask >> node.id & 1) != 0;
      if (taken[node.id]) choice.add(node);
    }
    if (is_closed(forest, taken)) visit(taken, choice.weight, choice.value);
  }
}

inline void check_choice(const Knapsack& problem, const Choice& choice) {
  std::vector<bool> taken(problem.nodes.size());
  Choice again;
  for (const Index id : choice.ids) {
    REQUIRE_FALSE(taken[id]);
    taken[id] = true;
    again.add(problem.nodes[id]);
  }
  CHECK(is_closed(problem.nodes, taken));
  CHECK(again.weight <= problem.capacity);
  CHECK(again.value == choice.value);
}

}  // namespace addsup::trees
