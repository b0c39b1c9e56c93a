// The segments of a convex function, in a flat array or in the tree, whichever is faster.
//
// Two arrays merge in linear time, which is best for operands that are small or alike in size.
// The tree takes k segments into n in O(k log n), but costs O(n log n) to build. An array becomes
// a tree once it has been passed over often enough to pay for that, so the bounds of Tseng and
// Luo hold whatever the order of operations.
//
// Invariant: lengths are positive and slopes rise. Hazard: a call that throws leaves any contents.
#pragma once

#include <algorithm>
#include <cstddef>
#include <memory>
#include <span>
#include <vector>

#include "addsup/piecewise/segment_tree.hpp"
#include "addsup/support/budget.hpp"

namespace addsup::piecewise {

// What a run of operations shares.
template <class Number>
struct Workspace {
  explicit Workspace(Budget& budget) : pacer(budget) {}

  Pacer pacer;
  std::vector<Segment<Number>> spare;
};

template <class Number>
class Segments {
 public:
  using Piece = Segment<Number>;
  using Tree = SegmentTree<Number>;

  [[nodiscard]] std::size_t size() const { return tree_ ? tree_->size() : flat_.size(); }

  // Null while the segments are in an array.
  [[nodiscard]] Tree* tree() { return tree_.get(); }

  void clear() {
    flat_.clear();
    tree_.reset();
    passes_ = 0;
  }

  template <class Visit>
  void for_each(Pacer& pacer, Visit&& visit) const {
    const auto paced = [&](const Piece& piece) {
      pacer.poll();
      visit(piece);
    };
    if (tree_) return tree_->for_each(paced);
    for (const Piece& piece : flat_) paced(piece);
  }

  // Picks the form for an operation with `other` segments.
  void prepare(std::size_t other, Pacer& pacer) {
    if (size() < (tree_ ? kLeastTree / 2 : kLeastTree) || other * kTreeCost > size()) {
      passes_ = 0;
      if (tree_) flatten(pacer);
    } else if (!tree_ && ++passes_ > kPassesForTree) {
      auto tree = std::make_unique<Tree>();
      for_each(pacer, [&](const Piece& piece) { tree->insert(piece.length, piece.slope); });
      tree_ = std::move(tree);
      flat_ = std::vector<Piece>();
    }
  }

  [[gnu::always_inline]] void push_back(Piece piece) {
    if (tree_) {
      tree_->insert(piece.length, piece.slope);
    } else {
      append(flat_, piece);
    }
  }

  void push_front(Piece piece) {
    if (tree_) {
      tree_->insert(piece.length, piece.slope);
    } else if (!flat_.empty() && flat_.front().slope <= piece.slope) {
      flat_.front().length += piece.length;
    } else {
      flat_.insert(flat_.begin(), piece);
    }
  }

  // The length of the segments below `slope`; with Tie::after, of those equal to it as well.
  [[nodiscard]] Number position_of(Number slope, Tie tie) const {
    if (tree_) return tree_->position_of(slope, tie);
    Number position{};
    for (const Piece& piece : flat_) {
      if (tie == Tie::after ? piece.slope > slope : piece.slope >= slope) break;
      position += piece.length;
    }
    return position;
  }

  // Cuts `length` off the front, calling removed(piece) on each piece cut off.
  template <class Visit>
  void trim_front(Number length, const Visit& removed) {
    if (tree_) return tree_->trim_front(length, removed);
    flat_.erase(flat_.begin(), trim(flat_.begin(), flat_.end(), length, removed));
  }

  template <class Visit>
  void trim_back(Number length, const Visit& removed) {
    if (tree_) return tree_->trim_back(length, removed);
    flat_.erase(trim(flat_.rbegin(), flat_.rend(), length, removed).base(), flat_.end());
  }

  // Removes the segments of slope at most `slope`, calling removed(piece) on each.
  template <class Visit>
  void drop_up_to(Number slope, const Visit& removed) {
    for (; tree_ && !tree_->empty() && tree_->front().slope <= slope; tree_->pop_front()) {
      removed(tree_->front());
    }
    auto kept = flat_.begin();
    for (; kept != flat_.end() && kept->slope <= slope; ++kept) removed(*kept);
    flat_.erase(flat_.begin(), kept);
  }

  template <class Visit>
  void drop_from(Number slope, const Visit& removed) {
    for (; tree_ && !tree_->empty() && tree_->back().slope >= slope; tree_->pop_back()) {
      removed(tree_->back());
    }
    for (; !flat_.empty() && flat_.back().slope >= slope; flat_.pop_back()) removed(flat_.back());
  }

  // Takes in the other's segments by slope, each after those that tie with it. If `placing`, calls
  // placed(position, length) on each.
  template <class Visit>
  void merge(const Segments& other, Workspace<Number>& space, bool placing, const Visit& placed) {
    if (tree_) {
      return other.for_each(space.pacer, [&](const Piece& piece) {
        const Number position = tree_->insert(piece.length, piece.slope);
        if (placing) placed(position, piece.length);
      });
    }
    if (other.flat_.size() == 1) return merge_one(other.flat_[0], space.pacer, placing, placed);
    std::vector<Piece>& merged = fresh(space, other);
    auto mine = flat_.begin();
    Number position{};
    other.for_each(space.pacer, [&](const Piece& piece) {
      for (; mine != flat_.end() && mine->slope <= piece.slope; ++mine) {
        if (placing) position += mine->length;
        merged.push_back(*mine);
      }
      append(merged, piece);
      if (!placing) return;
      placed(position, piece.length);
      position += piece.length;
    });
    merged.insert(merged.end(), mine, flat_.end());
    flat_.swap(merged);
  }

  // Adds the slopes of another function of the same length.
  void add(const Segments& other, Workspace<Number>& space) {
    if (tree_) return add_to_tree(other, space.pacer);
    std::vector<Piece>& sum = fresh(space, other);
    auto mine = flat_.begin();
    Number slope{};
    other.for_each(space.pacer, [&](Piece piece) {
      slope = piece.slope;
      for (; mine != flat_.end() && mine->length <= piece.length; ++mine) {
        space.pacer.poll();
        append(sum, {mine->length, mine->slope + slope});
        piece.length -= mine->length;
      }
      if (mine == flat_.end() || piece.length == Number{}) return;
      append(sum, {piece.length, mine->slope + slope});
      mine->length -= piece.length;
    });
    // Only rounding can leave anything over.
    for (; mine != flat_.end(); ++mine) append(sum, {mine->length, mine->slope + slope});
    flat_.swap(sum);
  }

  // Replaces each piece by change(piece), in reverse order if `mirrored`.
  template <class Change>
  void transform(bool mirrored, Workspace<Number>& space, const Change& change) {
    if (tree_) flatten(space.pacer);
    if (mirrored) std::reverse(flat_.begin(), flat_.end());
    std::vector<Piece>& changed = fresh(space, Segments());
    for_each(space.pacer, [&](const Piece& piece) {
      if (const Piece image = change(piece); image.length != Number{}) append(changed, image);
    });
    flat_.swap(changed);
    passes_ = 0;
  }

 private:
  static constexpr std::size_t kLeastTree = 48;
  static constexpr std::size_t kTreeCost = 16;  // of an insertion, in segments of a flat merge
  static constexpr int kPassesForTree = 24;

  [[gnu::always_inline]] static void append(std::vector<Piece>& pieces, Piece piece) {
    if (!pieces.empty() && pieces.back().slope >= piece.slope) {
      pieces.back().length += piece.length;
    } else {
      // Field by field: copying a piece that was just computed stalls the processor.
      Piece& last = pieces.emplace_back();
      last.length = piece.length;
      last.slope = piece.slope;
    }
  }

  // Returns the first piece that is left.
  template <class Iterator, class Visit>
  static Iterator trim(Iterator at, const Iterator& end, Number length, const Visit& removed) {
    for (; at != end && at->length <= length; ++at) {
      removed(*at);
      length -= at->length;
    }
    if (at != end && length > Number{}) {
      removed(Piece{length, at->slope});
      at->length -= length;
    }
    return at;
  }

  // The spare array, empty and with room for both operands.
  std::vector<Piece>& fresh(Workspace<Number>& space, const Segments& other) const {
    space.pacer.poll(size());
    space.spare.clear();
    const std::size_t needed = size() + other.size();
    if (space.spare.capacity() < needed) space.spare.reserve(needed + needed / 2);
    return space.spare;
  }

  // Half of all operands are one segment, which needs no second array.
  template <class Visit>
  void merge_one(const Piece& piece, Pacer& pacer, bool placing, const Visit& placed) {
    pacer.poll(size());
    auto after = flat_.begin();
    Number position{};
    for (; after != flat_.end() && after->slope <= piece.slope; ++after) {
      if (placing) position += after->length;
    }
    if (placing) placed(position, piece.length);
    if (after != flat_.begin() && after[-1].slope == piece.slope) {
      after[-1].length += piece.length;
    } else {
      flat_.insert(after, piece);
    }
  }

  void flatten(Pacer& pacer) {
    flat_.reserve(size());
    for_each(pacer, [&](const Piece& piece) { append(flat_, piece); });
    tree_.reset();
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

  std::vector<Piece> flat_;
  std::unique_ptr<Tree> tree_;
  int passes_ = 0;  // over the array, for operands so small that the tree would have been faster
};

}  // namespace addsup::piecewise
