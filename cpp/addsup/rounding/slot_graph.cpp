// Ford and Fulkerson's search on the slot graph, admitting less desirable edges only when stuck.
//
// Invariant: no perfect matching has all its edges above `threshold_`. The threshold falls only
// when a forest with k free roots can grow no more; by Hall's theorem it then needs k more edges.
//
// Knuth grows one tree at a time. That finds small obstacles fast, and they settle the threshold,
// but its last searches each cross the whole graph. So large trees are put off, and then grown
// together from both sides until they meet.
#include "addsup/rounding/slot_graph.hpp"

#include <algorithm>
#include <array>
#include <stdexcept>

namespace addsup::rounding {
namespace {

constexpr std::int32_t kNone = SlotGraph::kNone;

// A tree holds a node together with its mate, through which the node was reached.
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

  [[nodiscard]] bool stuck() const { return grown == branches.size(); }
};

class Search {
 public:
  Search(SlotGraph& graph, std::int64_t threshold, Budget& budget)
      : graph_(graph), nodes_(graph.nodes.data()), threshold_(threshold), pacer_(budget) {}

  void run() {
    const auto count = static_cast<std::int32_t>(graph_.nodes.size());
    std::vector<std::int32_t> free;
    for (std::int32_t v = 0; v < count; ++v) {
      pacer_.poll();
      const SlotGraph::Node& ahead = nodes_[std::min(v + 24, count - 1)];
      __builtin_prefetch(nodes_ + std::max(ahead.link, 0));
      if (nodes_[v].mate == kNone && !grow_alone(v)) free.push_back(v);
    }
    while (true) {
      std::erase_if(free, [&](std::int32_t v) { return nodes_[v].mate != kNone; });
      if (free.empty()) return;
      grow_together(free);
    }
  }

 private:
  static constexpr std::int32_t kEdgesAlone = 64;

  bool grow_alone(std::int32_t root) {
    const int side = graph_.side(root);
    Forest& forest = forests_[side];
    plant(root);
    for (std::int32_t edges = 0; matched_ == 0;) {
      if (forest.stuck()) {
        admit(side);
        continue;
      }
      edges += graph_.degree(forest.branches[forest.grown].node);
      if (edges > kEdgesAlone) break;
      grow(side);
    }
    clear();
    return nodes_[root].mate != kNone;
  }

  void grow_together(const std::vector<std::int32_t>& roots) {
    for (const std::int32_t root : roots) plant(root);
    while (matched_ < forests_[0].roots) {
      const int side = waiting(0) <= waiting(1) ? 0 : 1;
      Forest& forest = forests_[side];
      if (forest.stuck()) {
        // Trees that have met may have stood in the way of the rest, which proves nothing.
        if (matched_ > 0) break;
        admit(side);
      }
      for (const std::size_t level = forest.branches.size(); forest.grown < level;) {
        if (forest.grown + 8 < level) prefetch(forest.branches[forest.grown + 8].node);
        grow(side);
      }
    }
    clear();
  }

  [[nodiscard]] std::size_t waiting(int side) const {
    return forests_[side].branches.size() - forests_[side].grown;
  }

  void prefetch(std::int32_t v) const { __builtin_prefetch(nodes_ + std::max(nodes_[v].link, 0)); }

  void plant(std::int32_t root) {
    pacer_.poll();
    const int side = graph_.side(root);
    nodes_[root].mark = add_branch(side, {root, kNone, static_cast<std::int32_t>(done_.size())});
    done_.push_back(0);
    ++forests_[side].roots;
  }

  std::int32_t add_branch(int side, Branch branch) {
    std::vector<Branch>& branches = forests_[side].branches;
    branches.push_back(branch);
    return static_cast<std::int32_t>(2 * (branches.size() - 1)) + side;
  }

  void grow(int side) {
    Forest& forest = forests_[side];
    const auto from = static_cast<std::int32_t>(forest.grown++);
    const Branch branch = forest.branches[from];
    if (done_[branch.tree] != 0) return;
    pacer_.poll(graph_.degree(branch.node));
    const std::int32_t mate = nodes_[branch.node].mate;
    graph_.any_edge(branch.node, [&](std::int32_t to, std::int64_t desirability) {
      return desirability >= threshold_ && to != mate && follow(side, from, to);
    });
  }

  // Follows one edge out of a branch. Returns whether that matched the tree's root.
  bool follow(int side, std::int32_t from, std::int32_t to) {
    SlotGraph::Node& node = nodes_[to];
    if (node.mark != kNone) {
      const int its_side = node.mark & 1;
      const std::int32_t its_branch = node.mark >> 1;
      if (done_[forests_[its_side].branches[its_branch].tree] == 0) {
        if (its_side == side) return false;
        release(its_side, its_branch);
        return join(side, from, to);
      }
      // The nodes of a finished tree are free to take, within the room that marks have.
      if (forests_[side].branches.size() >= graph_.nodes.size()) return false;
    }
    if (node.mate == kNone) return join(side, from, to);
    const Branch branch{node.mate, from, forests_[side].branches[from].tree};
    node.mark = nodes_[node.mate].mark = add_branch(side, branch);
    return false;
  }

  bool join(int side, std::int32_t from, std::int32_t to) {
    release(side, from);
    pair(forests_[side].branches[from].node, to);
    ++matched_;
    return true;
  }

  // Reverses the path from the root, which leaves the branch's node in need of a mate.
  void release(int side, std::int32_t from) {
    const std::vector<Branch>& branches = forests_[side].branches;
    done_[branches[from].tree] = 1;
    std::int32_t loose = nodes_[branches[from].node].mate;
    for (std::int32_t at = branches[from].parent; at != kNone; at = branches[at].parent) {
      const std::int32_t next = nodes_[branches[at].node].mate;
      pair(branches[at].node, loose);
      loose = next;
    }
  }

  void pair(std::int32_t a, std::int32_t b) {
    nodes_[a].mate = b;
    nodes_[b].mate = a;
  }

  // Lowers the threshold until a stuck forest has a way out for each root, and follows them.
  void admit(int side) {
    Forest& forest = forests_[side];
    std::vector<Exit>& exits = forest.exits;
    const auto inside = [&](std::int32_t v) {
      return nodes_[v].mark != kNone && (nodes_[v].mark & 1) == side;
    };
    for (; forest.surveyed < forest.branches.size(); ++forest.surveyed) {
      const auto from = static_cast<std::int32_t>(forest.surveyed);
      graph_.any_edge(forest.branches[from].node, [&](std::int32_t to, std::int64_t desirability) {
        pacer_.poll();
        if (desirability > 0 && !inside(to)) {
          exits.push_back({desirability, from, to});
          std::push_heap(exits.begin(), exits.end());
        }
        return false;
      });
    }
    opened_.clear();
    while (!exits.empty() &&
           (opened_.size() < forest.roots || exits.front().desirability >= threshold_)) {
      pacer_.poll();
      std::pop_heap(exits.begin(), exits.end());
      if (!inside(exits.back().to)) {
        opened_.push_back(exits.back());
        threshold_ = std::min(threshold_, exits.back().desirability);
      }
      exits.pop_back();
    }
    if (opened_.empty()) throw std::logic_error("the slot graph has no perfect matching");
    for (const Exit& exit : opened_) {
      pacer_.poll();
      if (done_[forest.branches[exit.branch].tree] == 0) follow(side, exit.branch, exit.to);
    }
  }

  // Paths only pair nodes of the forests with each other, or with one free node.
  void clear() {
    for (Forest& forest : forests_) {
      for (const Branch& branch : forest.branches) {
        pacer_.poll();
        SlotGraph::Node& node = nodes_[branch.node];
        node.mark = kNone;
        if (node.mate != kNone) nodes_[node.mate].mark = kNone;
      }
      forest.branches.clear();
      forest.exits.clear();
      forest.roots = forest.grown = forest.surveyed = 0;
    }
    done_.clear();
    matched_ = 0;
  }

  const SlotGraph& graph_;
  SlotGraph::Node* nodes_;
  std::int64_t threshold_;
  Pacer pacer_;
  std::array<Forest, 2> forests_;
  std::vector<std::uint8_t> done_;  // by tree: whether its root has found a mate
  std::size_t matched_ = 0;
  std::vector<Exit> opened_;
};

}  // namespace

void match_slots(SlotGraph& graph, std::int64_t enough, Budget& budget) {
  Search(graph, enough, budget).run();
}

}  // namespace addsup::rounding
