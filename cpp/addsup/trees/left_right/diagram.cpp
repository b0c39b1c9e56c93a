// Building the decision diagram, one heavy path at a time.
#include "addsup/trees/left_right/diagram.hpp"

#include <array>
#include <cassert>

namespace addsup::trees {
namespace {

// The tables that a sweep keeps for each vertex, with the vertex itself. Those of the first n
// vertices are among the arrays of nodes.
constexpr std::size_t kBytesPerVertex = 256;

class Builder {
 public:
  Builder(const Preorder& order, Pacer& pacer)
      : order_(order), forced_(order.nodes), pacer_(pacer) {
    for (Index v = count(forced_) - 1; v >= 0; --v) {
      if (!forced_[v].needed) continue;
      forced_[forced_[v].parent].weight += forced_[v].weight;
      forced_[forced_[v].parent].value += forced_[v].value;
    }
    diagram_.reserve(forced_.size() + 1);
    diagram_.emplace_back();
  }

  Diagram build(const std::vector<Index>& roots) && {
    Index next = 0;
    for (const Index root : roots) next = decide(root, below(root, kBoth, next));
    return std::move(diagram_);
  }

 private:
  // A node's state is 0 if it is skipped and 1 if it is taken; sets of states are bit masks.
  static constexpr unsigned kBoth = 3;
  using Entries = std::array<Index, 2>;

  struct Visit {
    Index node;
    unsigned states;
  };

  // The state of its parent that leaves the node free. The other forces it to follow suit.
  [[nodiscard]] unsigned freeing_state(Index node) const { return forced_[node].needed ? 0 : 1; }

  Index decide(Index node, Entries entries) {
    const Index vertex = count(diagram_);
    if (vertex > count(forced_)) {
      if (vertex >= 1 << 30) throw Stopped(Stop::memory);
      pacer_.require_memory(2 * (diagram_.size() - forced_.size()) * kBytesPerVertex);
    }
    assert(entries[0] < vertex && entries[1] < vertex);
    diagram_.push_back({forced_[node].weight, forced_[node].value, entries[0], entries[1], node});
    for (const Index entry : entries) diagram_[entry].last_use = vertex;
    return vertex;
  }

  // For each of the states of `top`, the first vertex of the decisions below it, which end at
  // `next`. It recurses only into subtrees of at most half the size.
  Entries below(Index top, unsigned states, Index next) {  // NOLINT(misc-no-recursion)
    const std::vector<Index>& end = order_.end;
    const std::size_t outer = path_.size();
    path_.push_back({top, states});
    for (Index v = top + 1; v < end[top];) {
      if (end[v] < end[top]) {
        v = end[v];
        continue;
      }
      if ((states >> freeing_state(v) & 1) != 0) states = kBoth;
      path_.push_back({v++, states});
    }
    Entries entries{next, next};
    for (Index heavy = end[top]; path_.size() > outer; path_.pop_back()) {
      const Visit visit = path_.back();
      pacer_.spend(4);
      if (heavy < end[top] && (visit.states >> freeing_state(heavy) & 1) != 0) {
        entries[freeing_state(heavy)] = decide(heavy, entries);
      }
      for (unsigned state = 0; state < 2; ++state) {
        if ((visit.states >> state & 1) == 0) continue;
        Index& entry = entries[state];
        for (Index child = visit.node + 1; child < heavy; child = end[child]) {
          entry = state == freeing_state(child) ? decide(child, below(child, kBoth, entry))
                                                : below(child, 1U << state, entry)[state];
        }
      }
      heavy = visit.node;
    }
    return entries;
  }

  const Preorder& order_;
  Forest forced_;  // each node with the totals of all that it needs below it
  Pacer& pacer_;
  Diagram diagram_;
  std::vector<Visit> path_;
};

}  // namespace

std::size_t extra_bytes(const Diagram& diagram, const Preorder& order) {
  return (std::max(diagram.size() - 1, order.nodes.size()) - order.nodes.size()) * kBytesPerVertex;
}

Diagram make_diagram(const Preorder& order, const std::vector<Index>& roots, Pacer& pacer) {
  return Builder(order, pacer).build(roots);
}

Choice path_choice(const Preorder& order, const Diagram& diagram, const std::vector<Index>& takes) {
  std::vector<bool> taken(order.nodes.size());
  for (const Index vertex : takes) taken[diagram[vertex].node] = true;
  Choice choice;
  for (Index v = 0; v < count(order.nodes); ++v) {
    const TreeNode& node = order.nodes[v];
    if (node.needed && taken[node.parent]) taken[v] = true;
    if (taken[v]) choice.add(node);
  }
  return choice;
}

}  // namespace addsup::trees
