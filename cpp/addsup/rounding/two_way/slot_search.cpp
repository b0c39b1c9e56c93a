// Growing, joining and widening the trees of a SlotSearch.
#include "addsup/rounding/two_way/slot_search.hpp"

#include <algorithm>
#include <cassert>
#include <stdexcept>

namespace addsup::rounding {

bool SlotSearch::augment_from(std::int32_t root, std::int64_t& threshold, std::int64_t most_edges) {
  const int side = graph_.side(root);
  Forest& forest = forests_[side];
  plant(root);
  for (std::int64_t edges = 0; matched_ == 0;) {
    if (forest.waiting() == 0) {
      admit_special_arcs(side, threshold);
      continue;
    }
    edges += graph_.degree(forest.branches[forest.grown].node);
    if (edges > most_edges) break;
    grow(side, threshold);
  }
  clear();
  return nodes_[root].mate != kNone;
}

bool SlotSearch::augment_all(std::span<const std::int32_t> free, std::int64_t& threshold) {
  for (const std::int32_t root : free) plant(root);
  bool large = false;
  while (matched_ < forests_[0].roots) {
    // Past this share of the graph, trees mostly block each other, and relabelling is quicker.
    large = forests_[0].branches.size() > graph_.nodes.size() / 32;
    if (large && matched_ > 0) break;
    const int side = forests_[0].waiting() <= forests_[1].waiting() ? 0 : 1;
    Forest& forest = forests_[side];
    if (forest.waiting() == 0) {
      // Trees that have met may have stood in the way of the rest, which proves nothing.
      if (matched_ > 0) break;
      admit_special_arcs(side, threshold);
    }
    for (const std::size_t level = forest.branches.size(); forest.grown < level;) {
      if (forest.grown + 8 < level) graph_.prefetch_twin(forest.branches[forest.grown + 8].node);
      grow(side, threshold);
    }
  }
  clear();
  return !large;
}

void SlotSearch::plant(std::int32_t root) {
  assert(nodes_[root].mate == kNone && nodes_[root].mark == kNone);
  pacer_.poll();
  const int side = graph_.side(root);
  nodes_[root].mark = add_branch(side, {root, kNone, static_cast<std::int32_t>(done_.size())});
  done_.push_back(0);
  ++forests_[side].roots;
}

std::int32_t SlotSearch::add_branch(int side, Branch branch) {
  std::vector<Branch>& branches = forests_[side].branches;
  branches.push_back(branch);
  return static_cast<std::int32_t>(2 * (branches.size() - 1)) + side;
}

void SlotSearch::grow(int side, std::int64_t threshold) {
  Forest& forest = forests_[side];
  const auto from = static_cast<std::int32_t>(forest.grown++);
  const Branch branch = forest.branches[from];
  if (done_[branch.tree] != 0) return;
  pacer_.poll(graph_.degree(branch.node));
  const std::int32_t mate = nodes_[branch.node].mate;
  graph_.any_edge(branch.node, [&](std::int32_t to, std::int64_t desirability) {
    return desirability >= threshold && to != mate && follow(side, from, to);
  });
}

// Follows one edge out of a branch. Returns whether that matched the tree's root.
bool SlotSearch::follow(int side, std::int32_t from, std::int32_t to) {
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

bool SlotSearch::join(int side, std::int32_t from, std::int32_t to) {
  release(side, from);
  graph_.pair(forests_[side].branches[from].node, to);
  ++matched_;
  return true;
}

// Reverses the path from the root, which leaves the branch's node in need of a mate.
void SlotSearch::release(int side, std::int32_t from) {
  const std::vector<Branch>& branches = forests_[side].branches;
  done_[branches[from].tree] = 1;
  std::int32_t loose = nodes_[branches[from].node].mate;
  for (std::int32_t at = branches[from].parent; at != kNone; at = branches[at].parent) {
    const std::int32_t next = nodes_[branches[at].node].mate;
    graph_.pair(branches[at].node, loose);
    loose = next;
  }
}

// Lowers the threshold until a stuck forest has a way out for each root, and follows them.
void SlotSearch::admit_special_arcs(int side, std::int64_t& threshold) {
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
         (opened_.size() < forest.roots || exits.front().desirability >= threshold)) {
    pacer_.poll();
    std::pop_heap(exits.begin(), exits.end());
    if (!inside(exits.back().to)) {
      opened_.push_back(exits.back());
      threshold = std::min(threshold, exits.back().desirability);
    }
    exits.pop_back();
  }
  if (opened_.empty()) throw std::logic_error("the slot graph has no perfect matching");
  for (const Exit& exit : opened_) {
    pacer_.poll();
    if (done_[forest.branches[exit.branch].tree] == 0) follow(side, exit.branch, exit.to);
  }
}

// Every new pair has a branch as one of its nodes, so this finds every mark.
void SlotSearch::clear() {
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

}  // namespace addsup::rounding
