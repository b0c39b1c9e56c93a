// Knuth's unit-capacity network for two-way rounding, as a bipartite graph.
//
// Lay the remainders end to end in one order. Each whole step of that line is a slot (his a_j or
// b_j), and must be filled by an amount that overlaps it. An amount has one node in each order
// (u_k and v_k). These twins are matched to each other if it goes down, and to a slot each if it
// goes up, so the roundings are the perfect matchings. An edge's desirability is one step less the
// largest miss that using it causes.
//
// Nodes lie in the order of the line, each slot before the amounts that start in it, so that
// neighbours share cache lines and edges need no storage.
#pragma once

#include <algorithm>
#include <cstdint>
#include <limits>
#include <vector>

#include "addsup/rounding/paced.hpp"
#include "addsup/support/budget.hpp"
#include "addsup/support/huge_pages.hpp"

namespace addsup::rounding {

inline constexpr std::int32_t kNone = -1;

struct SlotGraph {
  struct Node {
    // Of the edge back along the line: from an amount to the slot it starts in, from a slot to the
    // amount that reaches into it. 0 where there is no such edge.
    std::int64_t desirability;
    std::int32_t slot;  // the slot that an amount starts in; kNone for a slot
    std::int32_t link;  // an amount's twin, kNone if it must go up; a slot's number of amounts
    std::int32_t mate;
    std::int32_t mark;  // for the search; kNone between searches

    [[nodiscard]] bool is_slot() const { return slot == kNone; }
  };

  // Each order ends with a slot of no edges, matched to itself.
  HugeVector<Node> nodes;
  std::int32_t second_order = 0;  // its first node

  // Side 0 has the slots of the first order and the amounts of the second.
  [[nodiscard]] int side(std::int32_t v) const {
    return nodes[v].is_slot() == (v < second_order) ? 0 : 1;
  }

  [[nodiscard]] std::int32_t degree(std::int32_t v) const {
    return nodes[v].is_slot() ? nodes[v].link + 1 : 3;
  }

  void pair(std::int32_t a, std::int32_t b) {
    nodes[a].mate = b;
    nodes[b].mate = a;
  }

  // Twins lie far apart in memory.
  void prefetch_twin(std::int32_t v) const {
    __builtin_prefetch(&nodes[std::max(nodes[v].link, 0)]);
  }

  // Calls visit(neighbour, desirability) until it returns true. Leaves out the edge to a twin.
  template <class Visit>
  bool any_line_edge(std::int32_t v, const Visit& visit) const {
    const Node& node = nodes[v];
    if (node.is_slot()) {
      for (std::int32_t u = v + 1, last = v + node.link; u <= last; ++u) {
        if (visit(u, nodes[u].desirability)) return true;
      }
      return visit(v - 1, node.desirability);
    }
    return visit(node.slot, node.desirability) ||
           (nodes[v + 1].is_slot() && visit(v + 1, nodes[v + 1].desirability));
  }

  template <class Visit>
  bool any_edge(std::int32_t v, const Visit& visit) const {
    const Node& node = nodes[v];
    return any_line_edge(v, visit) || (!node.is_slot() && node.link != kNone &&
                                       visit(node.link, std::numeric_limits<std::int64_t>::max()));
  }
};

// Replaces the matching with a large one, of edges no less desirable than `threshold`.
void match_greedily(SlotGraph& graph, std::int64_t threshold, Pacer& pacer);

// Extends the matching, by edges no less desirable than `threshold`. `free` lists the free nodes;
// afterwards it lists them among others.
void match_by_relabelling(SlotGraph& graph, std::vector<std::int32_t>& free, std::int64_t threshold,
                          Pacer& pacer);

// Each completes the matching so that its least desirable edge is as desirable as can be, or
// reaches `enough`. A perfect matching must exist.
void knuth_search(SlotGraph& graph, std::int64_t enough, Budget& budget);
void accelerated_search(SlotGraph& graph, std::int64_t enough, Budget& budget);

}  // namespace addsup::rounding
