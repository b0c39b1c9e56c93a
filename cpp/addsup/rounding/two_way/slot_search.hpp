// Ford and Fulkerson's breadth-first search on the slot graph, over the edges that reach a
// threshold of desirability.
//
// The threshold falls only when a forest with k free roots can grow no more. By Hall's theorem
// every perfect matching has k edges that leave that forest, so none has all its edges above the
// k-th best of them, which becomes the threshold.
#pragma once

#include <array>
#include <cstdint>
#include <limits>
#include <span>
#include <vector>

#include "addsup/rounding/two_way/slot_graph.hpp"

namespace addsup::rounding {

class SlotSearch {
 public:
  SlotSearch(SlotGraph& graph, Budget& budget)
      : graph_(graph), nodes_(graph.nodes.data()), pacer_(budget) {}

  // Knuth's step: grows one tree until it meets a free node, and returns true. It gives up
  // after so many edges.
  bool augment_from(std::int32_t root, std::int64_t& threshold,
                    std::int64_t most_edges = std::numeric_limits<std::int64_t>::max());

  // Grows trees from all the free nodes, on both sides, until they meet. At least two do.
  // Returns false if it gave up on the rest because the trees grew large.
  bool augment_all(std::span<const std::int32_t> free, std::int64_t& threshold);

 private:
  // A tree holds a node together with its mate, through which the node was reached. Both are
  // marked with twice the branch's index plus its side.
  struct Branch {
    std::int32_t node, parent, tree;
  };

  // An edge out of a forest.
  struct Exit {
    std::int64_t desirability;
    std::int32_t branch, to;

    // A total order, so that no library's heap breaks a tie its own way.
    friend bool operator<(const Exit& a, const Exit& b) {
      if (a.desirability != b.desirability) return a.desirability < b.desirability;
      return a.branch != b.branch ? a.branch > b.branch : a.to > b.to;
    }
  };

  struct Forest {
    std::vector<Branch> branches;  // in breadth-first order
    std::size_t roots = 0, grown = 0, surveyed = 0;
    std::vector<Exit> exits;  // a heap, over the branches surveyed

    [[nodiscard]] std::size_t waiting() const { return branches.size() - grown; }
  };

  void plant(std::int32_t root);
  std::int32_t add_branch(int side, Branch branch);
  void grow(int side, std::int64_t threshold);
  bool follow(int side, std::int32_t from, std::int32_t to);
  bool join(int side, std::int32_t from, std::int32_t to);
  void release(int side, std::int32_t from);
  void admit_special_arcs(int side, std::int64_t& threshold);
  void clear();

  SlotGraph& graph_;
  SlotGraph::Node* nodes_;
  Pacer pacer_;
  std::array<Forest, 2> forests_;
  std::vector<std::uint8_t> done_;  // by tree: whether its root has found a mate
  std::size_t matched_ = 0;
  std::vector<Exit> opened_;
};

}  // namespace addsup::rounding
