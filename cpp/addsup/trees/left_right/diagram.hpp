// The closed sets of a forest as the paths through a decision diagram: the left-right order of
// Johnson and Niemi, "On Knapsacks, Partitions, and a New Dynamic Programming Technique for Trees".
//
// A vertex decides one node. In an out-tree, taking the node leads into its subtree and skipping
// it leads past. An in-tree is the same walk over the complement: skipping leads in, and taking
// takes the whole subtree and leads past. Both have one vertex a node. With mixed directions, a
// subtree that is not its parent's largest appears once for each state of the parent, which gives
// O(n^1.59) vertices at worst.
//
// Invariant: arcs lead to lower numbers, from the source (the last vertex) to the sink (vertex 0).
// Those that cross any one number lead to O(log n) vertices.
#pragma once

#include <cstdint>
#include <vector>

#include "addsup/trees/problem.hpp"

namespace addsup::trees {

struct Vertex {
  std::int64_t weight = 0;  // of taking the node, with all that it needs below it
  std::int64_t value = 0;
  Index skip = 0;
  Index take = 0;
  Index node = kNone;
  Index last_use = 0;  // the highest vertex that leads here
};

using Diagram = std::vector<Vertex>;

// The trees take their turn from the sink upward, in the order of `roots`. O(n log n) without
// mixed directions.
Diagram make_diagram(const Preorder& order, const std::vector<Index>& roots, Pacer& pacer);

// The memory that a sweep needs for the vertices beyond one a node: at most half the limit.
std::size_t extra_bytes(const Diagram& diagram, const Preorder& order);

// The set that a path stands for, given the vertices at which it takes.
Choice path_choice(const Preorder& order, const Diagram& diagram, const std::vector<Index>& takes);

}  // namespace addsup::trees
