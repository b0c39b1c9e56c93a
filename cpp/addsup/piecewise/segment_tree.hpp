// The segments of a convex piecewise-linear function, in a red-black partial-sum tree (Tseng and
// Luo, "On computing the nested sums and infimal convolutions of convex piecewise-linear
// functions", sections 3 and 4). Positions count from the start of the first segment.
//
// Invariant: segments have positive length and stand in order of slope. A node holds the total
// length of its subtree, and an offset still to be added to every slope in it, its own included.
// Every operation takes O(log n), plus that for each segment it removes.
//
// Hazards: totals are recomputed from the children, never adjusted, so that rounding cannot build
// up in them. With a rounding Number, raised slopes that differ by less than the rounding may swap
// order. The caller keeps integer sums in range. The paper stores breakpoints and infinite slopes,
// which leads to inf - inf; here all numbers are finite and the caller keeps the ends.
#pragma once

#include <array>
#include <cassert>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <vector>

#include "addsup/support/errors.hpp"

namespace addsup::piecewise {

template <class Number>
struct Segment {
  Number length;
  Number slope;
};

// A side of the segment, if there is one, whose slope equals the one asked for.
enum class Tie : std::uint8_t { before, after };

template <class Number>
class SegmentTree {
 public:
  [[nodiscard]] std::size_t size() const { return size_; }
  [[nodiscard]] bool empty() const { return size_ == 0; }
  [[nodiscard]] Number length() const { return nodes_[root_].total; }

  // Keeps the arena's memory.
  void clear() {
    nodes_.resize(1);
    root_ = free_ = kNil;
    size_ = 0;
  }

  // Adds a segment of positive length and returns where it starts. Equal slopes share a node.
  Number insert(Number length, Number slope, Tie tie = Tie::after) {
    assert(!(length < Number{}));
    Number start{};
    Index parent = kNil;
    int side = kLeft;
    for (Index at = root_; at != kNil; at = nodes_[at].child[side]) {
      Node& node = open(at);
      if (slope == node.slope) {
        start += total(node, kLeft);
        if (tie == Tie::after) start += node.length;
        node.length += length;
        retotal_from(at);
        return start;
      }
      side = node.slope < slope ? kRight : kLeft;
      if (side == kRight) start += total(node, kLeft) + node.length;
      parent = at;
    }
    attach(parent, side, {length, slope});
    return start;
  }

  // Adds `rise` to every slope.
  void raise(Number rise) {
    if (root_ != kNil) nodes_[root_].offset += rise;
  }

  // Adds `rise`, which is positive, to the slopes past `position`, splitting a segment there.
  void raise_from(Number position, Number rise) {
    for (Index at = root_; at != kNil;) {
      Node& node = open(at);
      const Number inside = position - total(node, kLeft);
      if (inside >= node.length) {
        position = inside - node.length;
        at = node.child[kRight];
        continue;
      }
      if (node.child[kRight] != kNil) nodes_[node.child[kRight]].offset += rise;
      if (inside > Number{}) {
        const Segment<Number> rest{node.length - inside, node.slope + rise};
        node.length = inside;
        if (node.child[kRight] == kNil) return attach(at, kRight, rest);
        return attach(open_to_end(node.child[kRight], kLeft), kLeft, rest);
      }
      node.slope += rise;
      at = node.child[kLeft];
    }
  }

  // These four need a tree that is not empty.
  [[nodiscard]] Segment<Number> front() const { return end_segment(kLeft); }
  [[nodiscard]] Segment<Number> back() const { return end_segment(kRight); }
  void pop_front() { erase(open_to_end(root_, kLeft)); }
  void pop_back() { erase(open_to_end(root_, kRight)); }

  // Cuts `length`, or all there is, off one end. Calls removed(segment) on each piece cut off.
  template <class Visit>
  void trim_front(Number length, Visit&& removed) {
    trim(kLeft, length, removed);
  }
  template <class Visit>
  void trim_back(Number length, Visit&& removed) {
    trim(kRight, length, removed);
  }
  void trim_front(Number length) {
    trim_front(length, [](const Segment<Number>&) {});
  }
  void trim_back(Number length) {
    trim_back(length, [](const Segment<Number>&) {});
  }

  // Removes the segments with low <= slope <= high, in order, calling removed(segment) on each.
  template <class Visit>
  void erase_slopes(Number low, Number high, Visit&& removed) {
    while (true) {
      Index first = kNil;
      for (Index at = root_; at != kNil;) {
        const Node& node = open(at);
        if (node.slope >= low) first = at;
        at = node.child[node.slope >= low ? kLeft : kRight];
      }
      if (first == kNil || nodes_[first].slope > high) return;
      removed(Segment<Number>{nodes_[first].length, nodes_[first].slope});
      erase(first);
    }
  }

  // The length of the segments below `slope`; with Tie::after, of those equal to it as well.
  [[nodiscard]] Number position_of(Number slope, Tie tie = Tie::before) const {
    Number position{};
    Number offset{};
    for (Index at = root_; at != kNil;) {
      const Node& node = nodes_[at];
      offset += node.offset;
      const Number here = node.slope + offset;
      const bool below = tie == Tie::after ? here <= slope : here < slope;
      if (below) position += total(node, kLeft) + node.length;
      at = node.child[below ? kRight : kLeft];
    }
    return position;
  }

  // The slope just after (or before) `position`; past an end, that of the end segment.
  // Needs a tree that is not empty.
  [[nodiscard]] Number slope_at(Number position, Tie side = Tie::after) const {
    const auto passes = [side](Number a, Number b) { return side == Tie::after ? a >= b : a > b; };
    Number offset{};
    for (Index at = root_;;) {
      const Node& node = nodes_[at];
      offset += node.offset;
      const Number inside = position - total(node, kLeft);
      if (passes(inside, node.length)) {
        position = inside - node.length;
        at = node.child[kRight];
      } else {
        at = passes(inside, Number{}) ? kNil : node.child[kLeft];
      }
      if (at == kNil) return node.slope + offset;
    }
  }

  // The sum of length * slope up to `position`. Subtree sums are brought up to date here, and
  // only here, so the O(log n) is amortised over the changes since the last call.
  [[nodiscard]] Number integral(Number position) {
    refresh_integrals();
    Number sum{};
    Number offset{};
    for (Index at = root_; at != kNil;) {
      const Node& node = nodes_[at];
      offset += node.offset;
      const Number inside = position - total(node, kLeft);
      if (inside < Number{}) {
        at = node.child[kLeft];
        continue;
      }
      sum += subtree_integral(node.child[kLeft], offset);
      if (inside <= node.length) return sum + inside * (node.slope + offset);
      sum += node.length * (node.slope + offset);
      position = inside - node.length;
      at = node.child[kRight];
    }
    return sum;
  }

  // Calls visit(segment) on each segment in order.
  template <class Visit>
  void for_each(Visit&& visit) const {
    std::array<Index, kMaxDepth> path;
    std::array<Number, kMaxDepth> offsets;
    std::size_t depth = 0;
    Number offset{};
    for (Index at = root_; at != kNil || depth > 0;) {
      for (; at != kNil; at = nodes_[at].child[kLeft]) {
        offset += nodes_[at].offset;
        assert(depth < kMaxDepth);
        path[depth] = at;
        offsets[depth++] = offset;
      }
      const Node& node = nodes_[path[--depth]];
      offset = offsets[depth];
      visit(Segment<Number>{node.length, node.slope + offset});
      at = node.child[kRight];
    }
  }

 private:
  friend struct SegmentTreeInspector;  // the tests check the invariant through it

  using Index = std::uint32_t;
  static constexpr Index kNil = 0;  // a black node of no length
  static constexpr int kLeft = 0;
  static constexpr int kRight = 1;
  static constexpr std::size_t kMaxDepth = 66;  // a red-black tree's is under 2 log2(n + 1)

  struct Node {
    Number length{};
    Number total{};
    Number slope{};
    Number offset{};
    std::array<Index, 2> child{};
    Index parent = kNil;  // or the next free node
    bool red = false;
    bool integrated = false;  // its entry in integrals_ is current
  };

  [[nodiscard]] const Number& total(const Node& node, int side) const {
    return nodes_[node.child[side]].total;
  }

  [[nodiscard]] int side_of(Index at) const {
    return nodes_[nodes_[at].parent].child[kRight] == at ? kRight : kLeft;
  }

  // Readies a node for change by handing its offset down. Its ancestors must be open already.
  Node& open(Index at) {
    Node& node = nodes_[at];
    node.integrated = false;
    if (node.offset != Number{}) {
      node.slope += node.offset;
      for (const Index child : node.child) {
        if (child != kNil) nodes_[child].offset += node.offset;
      }
      node.offset = Number{};
    }
    return node;
  }

  Index open_to_end(Index at, int side) {
    while (open(at).child[side] != kNil) at = nodes_[at].child[side];
    return at;
  }

  [[nodiscard]] Segment<Number> end_segment(int side) const {
    assert(!empty());
    Number offset{};
    for (Index at = root_;; at = nodes_[at].child[side]) {
      const Node& node = nodes_[at];
      offset += node.offset;
      if (node.child[side] == kNil) return {node.length, node.slope + offset};
    }
  }

  template <class Visit>
  void trim(int side, Number length, Visit& removed) {
    while (length > Number{} && root_ != kNil) {
      const Index at = open_to_end(root_, side);
      Node& node = nodes_[at];
      if (length < node.length) {
        removed(Segment<Number>{length, node.slope});
        node.length -= length;
        return retotal_from(at);
      }
      removed(Segment<Number>{node.length, node.slope});
      length -= node.length;
      erase(at);
    }
  }

  void retotal(Node& node) { node.total = total(node, kLeft) + node.length + total(node, kRight); }

  void retotal_from(Index at) {
    for (; at != kNil; at = nodes_[at].parent) retotal(nodes_[at]);
  }

  void link(Index parent, int side, Index child) {
    (parent == kNil ? root_ : nodes_[parent].child[side]) = child;
    if (child != kNil) nodes_[child].parent = parent;
  }

  // Moves `at` down to `side`, and lifts its other child.
  void rotate(Index at, int side) {
    Node& node = open(at);
    const Index lifted = node.child[1 - side];
    const Index middle = open(lifted).child[side];
    link(node.parent, side_of(at), lifted);
    link(at, 1 - side, middle);
    link(lifted, side, at);
    nodes_[lifted].total = node.total;
    retotal(node);
  }

  Index allocate() {
    if (const Index at = free_; at != kNil) {
      free_ = nodes_[at].parent;
      return at;
    }
    if (nodes_.size() == std::numeric_limits<Index>::max()) {
      throw LimitError("a function has more than 2^32 segments");
    }
    nodes_.emplace_back();
    return static_cast<Index>(nodes_.size() - 1);
  }

  // Hangs a new leaf under an open node, and rebalances.
  void attach(Index parent, int side, Segment<Number> segment) {
    Index at = allocate();
    nodes_[at] = {segment.length, segment.length, segment.slope, Number{}, {}, kNil, true, false};
    ++size_;
    link(parent, side, at);
    retotal_from(parent);
    for (; nodes_[parent].red; parent = nodes_[at].parent) {
      const Index grandparent = nodes_[parent].parent;
      const int outer = side_of(parent);
      const Index uncle = nodes_[grandparent].child[1 - outer];
      nodes_[grandparent].red = true;
      if (nodes_[uncle].red) {
        nodes_[parent].red = nodes_[uncle].red = false;
        at = grandparent;
        continue;
      }
      if (side_of(at) != outer) {
        rotate(parent, outer);
        parent = at;
      }
      nodes_[parent].red = false;
      rotate(grandparent, 1 - outer);
      break;
    }
    nodes_[root_].red = false;
  }

  // Removes an open node.
  void erase(Index at) {
    if (Node& node = nodes_[at]; node.child[kLeft] != kNil && node.child[kRight] != kNil) {
      at = open_to_end(node.child[kRight], kLeft);
      node.length = nodes_[at].length;
      node.slope = nodes_[at].slope;
    }
    Node& node = nodes_[at];
    const Index parent = node.parent;
    const Index child = node.child[node.child[kLeft] == kNil ? kRight : kLeft];
    const int side = side_of(at);
    link(parent, side, child);
    retotal_from(parent);
    node.parent = free_;
    free_ = at;
    --size_;
    if (child != kNil) {
      nodes_[child].red = false;
    } else if (!node.red) {
      restore_black_height(parent, side);
    }
  }

  // The subtree on `side` of `parent` is one black node short.
  void restore_black_height(Index parent, int side) {
    while (parent != kNil) {
      Index sibling = nodes_[parent].child[1 - side];
      if (nodes_[sibling].red) {
        nodes_[sibling].red = false;
        nodes_[parent].red = true;
        rotate(parent, side);
        sibling = nodes_[parent].child[1 - side];
      }
      const Index near = nodes_[sibling].child[side];
      Index far = nodes_[sibling].child[1 - side];
      if (nodes_[near].red || nodes_[far].red) {
        if (!nodes_[far].red) {
          rotate(sibling, 1 - side);
          far = sibling;
          sibling = near;
        }
        nodes_[sibling].red = nodes_[parent].red;
        nodes_[parent].red = nodes_[far].red = false;
        return rotate(parent, side);
      }
      nodes_[sibling].red = true;
      if (nodes_[parent].red) {
        nodes_[parent].red = false;
        return;
      }
      side = side_of(parent);
      parent = nodes_[parent].parent;
    }
  }

  [[nodiscard]] Number subtree_integral(Index at, Number offset) const {
    return integrals_[at] + nodes_[at].total * (nodes_[at].offset + offset);
  }

  // Nodes that changed were opened from the root, so they form a subtree at the top.
  void refresh_integrals() {
    integrals_.resize(nodes_.size());
    const auto stale = [this](Index at) { return at != kNil && !nodes_[at].integrated; };
    for (Index at = root_; stale(at);) {
      Node& node = nodes_[at];
      const auto [left, right] = node.child;
      if (stale(left) || stale(right)) {
        at = stale(left) ? left : right;
        continue;
      }
      integrals_[at] = subtree_integral(left, Number{}) + node.length * node.slope +
                       subtree_integral(right, Number{});
      node.integrated = true;
      at = node.parent;
    }
  }

  std::vector<Node> nodes_ = std::vector<Node>(1);
  std::vector<Number> integrals_;  // of each subtree, without its root's offset
  Index root_ = kNil;
  Index free_ = kNil;
  std::size_t size_ = 0;
};

}  // namespace addsup::piecewise
