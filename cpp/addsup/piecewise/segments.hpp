// The segments of a convex piecewise-linear function, in an array or in Tseng and Luo's red-black
// tree, whichever is faster. A segment is a (length, slope) pair. They stand in order of slope, and
// a position is a length counted from the start of the first.
//
// The switching rule. Working k segments into n costs an array about n, and the tree about c k,
// where c is the array's kTreeCost. So the tree is the faster where n > c k. Building it costs c n,
// as much as c operations on the array, so it is built after c such operations in a row. That at
// most doubles the cost, and keeps the paper's bounds in any order of operations. The tree goes
// back to an array where n < c k / 2; the half keeps a size near c from switching to and fro.
//
// The `crossover` cases of bench/cpp/piecewise.cpp time both forms at k = 1. That is an array's
// best case, since a merge copies it whole and an insertion may land deep, so c is about half the
// size at which they are level:
//                level at   c       for
//   SegmentList  60         32      merging and adding whole functions: flows, ConvexPiecewise
//   EdgeArray    7,500      4,096   one segment at a time, mostly near an end: storage
// Each array has the operations that its users need, and the others are never instantiated.
//
// Hazard: a call that throws leaves any contents.
#pragma once

#include <algorithm>
#include <cassert>
#include <cstddef>
#include <memory>

#include "addsup/piecewise/segment_list.hpp"
#include "addsup/piecewise/segment_tree.hpp"
#include "addsup/support/budget.hpp"

namespace addsup::piecewise {

template <class Number, class Array = SegmentList<Number>>
class Segments {
 public:
  using Piece = Segment<Number>;
  using Tree = SegmentTree<Number>;

  [[nodiscard]] std::size_t size() const { return tree_ ? tree_->size() : array_.size(); }

  // Null while the segments are in the array.
  [[nodiscard]] Tree* tree() { return tree_.get(); }

  void clear() {
    array_.clear();
    tree_.reset();
    passes_ = 0;
  }

  template <class Visit>
  void for_each(Pacer& pacer, Visit&& visit) const {
    const auto paced = [&](const Piece& piece) {
      pacer.poll();
      visit(piece);
    };
    tree_ ? tree_->for_each(paced) : array_.for_each(paced);
  }

  // Applies the switching rule, before an operation with `other` segments.
  void prepare(std::size_t other, Pacer& pacer) {
    const std::size_t even = Array::kTreeCost * std::max<std::size_t>(other, 1);
    if (tree_) {
      if (2 * tree_->size() < even) use_array(pacer);
    } else if (array_.size() <= even) [[likely]] {
      passes_ = 0;
    } else if (++passes_ > Array::kTreeCost) {
      use_tree(pacer);
    }
  }

  // The length of the segments below `slope`; with Tie::after, of those equal to it as well.
  [[nodiscard]] Number position_of(Number slope, Tie tie) const {
    return tree_ ? tree_->position_of(slope, tie) : array_.position_of(slope, tie);
  }

  [[gnu::always_inline]] void push_back(Piece piece) {
    if (tree_) {
      tree_->insert(piece.length, piece.slope);
    } else {
      array_.push_back(piece);
    }
  }

  void push_front(Piece piece) {
    if (tree_) {
      tree_->insert(piece.length, piece.slope);
    } else {
      array_.push_front(piece);
    }
  }

  // Takes in one segment by its slope, and returns where it starts.
  template <Tie kTie = Tie::after>
  Number insert(Piece piece, Pacer& pacer) {
    prepare(1, pacer);
    if (tree_) [[unlikely]] {
      return tree_->insert(piece.length, piece.slope, kTie);
    }
    return array_.template insert<kTie>(piece);
  }

  // Cuts `length`, or all there is, off the front, calling removed(piece) on each piece cut off.
  template <class Visit>
  void trim_front(Number length, const Visit& removed) {
    tree_ ? tree_->trim_front(length, removed) : array_.trim_front(length, removed);
  }

  template <class Visit>
  void trim_back(Number length, const Visit& removed) {
    tree_ ? tree_->trim_back(length, removed) : array_.trim_back(length, removed);
  }

  // Cuts off all that lies past `position`.
  void truncate(Number position) { tree_ ? truncate_tree(position) : array_.truncate(position); }

  // Removes the segments of slope at most `slope`, calling removed(piece) on each.
  template <class Visit>
  void drop_up_to(Number slope, const Visit& removed) {
    if (!tree_) return array_.drop_up_to(slope, removed);
    for (; !tree_->empty() && tree_->front().slope <= slope; tree_->pop_front()) {
      removed(tree_->front());
    }
  }

  template <class Visit>
  void drop_from(Number slope, const Visit& removed) {
    if (!tree_) return array_.drop_from(slope, removed);
    for (; !tree_->empty() && tree_->back().slope >= slope; tree_->pop_back()) {
      removed(tree_->back());
    }
  }

  // Removes the segments with low <= slope <= high, in order.
  template <class Visit>
  void erase_slopes(Number low, Number high, const Visit& removed) {
    tree_ ? tree_->erase_slopes(low, high, removed) : array_.erase_slopes(low, high, removed);
  }

  // Takes in the other's segments by slope, each after those that tie with it. If `placing`, calls
  // placed(position, length) on each.
  template <class Visit>
  void merge(const Segments& other, Workspace<Number>& space, bool placing, const Visit& placed) {
    if (tree_) {
      other.for_each(space.pacer, [&](const Piece& piece) {
        const Number position = tree_->insert(piece.length, piece.slope);
        if (placing) placed(position, piece.length);
      });
    } else if (other.array_.size() == 1) {
      array_.merge_one(other.array_.front(), space.pacer, placing, placed);
    } else {
      array_.merge(other, space, placing, placed);
    }
  }

  // Adds the slopes of another function of the same length.
  void add(const Segments& other, Workspace<Number>& space) {
    tree_ ? add_to_tree(other, space.pacer) : array_.add(other, space);
  }

  // Replaces each piece by change(piece), in reverse order if `mirrored`.
  template <class Change>
  void transform(bool mirrored, Workspace<Number>& space, const Change& change) {
    use_array(space.pacer);
    array_.transform(mirrored, space, change);
  }

  // Lowers the slopes before `position` by `fall`, splitting a segment there. It takes the array,
  // where equal slopes stay equal; the tree's lazy offsets would round them apart.
  void lower_up_to(Number position, Number fall, Pacer& pacer) {
    use_array(pacer);
    pacer.poll(size());
    array_.lower_up_to(position, fall);
  }

 private:
  [[gnu::noinline]] void use_tree(Pacer& pacer) {
    auto tree = std::make_unique<Tree>();
    for_each(pacer, [&](const Piece& piece) { tree->insert(piece.length, piece.slope); });
    tree_ = std::move(tree);
    array_ = Array();
  }

  [[gnu::noinline]] void use_array(Pacer& pacer) {
    passes_ = 0;
    if (!tree_) return;
    assert(array_.size() == 0);
    for_each(pacer, [&](const Piece& piece) { array_.push_back(piece); });
    tree_.reset();
  }

  [[gnu::noinline]] void truncate_tree(Number position) {
    if (position <= Number{}) return clear();
    // The tree measures from the back, which would lose a position far shorter than the tree.
    while (position < tree_->length() / 2) tree_->trim_back(tree_->length() / 2);
    tree_->trim_back(tree_->length() - position);
  }

  void add_to_tree(const Segments& other, Pacer& pacer) {
    Number position{};
    Number slope{};
    other.for_each(pacer, [&](const Piece& piece) {
      if (position == Number{}) {
        tree_->raise(piece.slope);
      } else if (piece.slope > slope) {
        tree_->raise_from(position, piece.slope - slope);
      }
      slope = piece.slope;
      position += piece.length;
    });
  }

  // The array is empty while there is a tree.
  Array array_;
  std::unique_ptr<Tree> tree_;
  std::size_t passes_ = 0;  // operations in a row for which the tree would have been faster
};

}  // namespace addsup::piecewise
