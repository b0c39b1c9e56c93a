// Segments in order of slope, as a plain list of (length, slope). Two lists are merged or added in
// one pass, which makes this the array for combining whole functions. See segments.hpp.
//
// Invariant: lengths are positive and slopes rise strictly.
#pragma once

#include <algorithm>
#include <cassert>
#include <cstddef>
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

// Segments describes the operations. An `Other` is anything with size() and for_each(pacer, visit).
template <class Number>
class SegmentList {
 public:
  using Piece = Segment<Number>;

  static constexpr std::size_t kTreeCost = 32;

  [[nodiscard]] std::size_t size() const { return pieces_.size(); }
  [[nodiscard]] const Piece& front() const { return pieces_.front(); }
  void clear() { pieces_.clear(); }

  template <class Visit>
  void for_each(Visit&& visit) const {
    for (const Piece& piece : pieces_) visit(piece);
  }

  [[gnu::always_inline]] void push_back(Piece piece) { append(pieces_, piece); }

  void push_front(Piece piece) {
    if (!pieces_.empty() && pieces_.front().slope <= piece.slope) {
      pieces_.front().length += piece.length;
    } else {
      pieces_.insert(pieces_.begin(), piece);
    }
  }

  [[nodiscard]] Number position_of(Number slope, Tie tie) const {
    Number position{};
    for (const Piece& piece : pieces_) {
      if (tie == Tie::after ? piece.slope > slope : piece.slope >= slope) break;
      position += piece.length;
    }
    return position;
  }

  template <class Visit>
  void trim_front(Number length, const Visit& removed) {
    pieces_.erase(pieces_.begin(), trim(pieces_.begin(), pieces_.end(), length, removed));
  }

  template <class Visit>
  void trim_back(Number length, const Visit& removed) {
    pieces_.erase(trim(pieces_.rbegin(), pieces_.rend(), length, removed).base(), pieces_.end());
  }

  template <class Visit>
  void drop_up_to(Number slope, const Visit& removed) {
    auto kept = pieces_.begin();
    for (; kept != pieces_.end() && kept->slope <= slope; ++kept) removed(*kept);
    pieces_.erase(pieces_.begin(), kept);
  }

  template <class Visit>
  void drop_from(Number slope, const Visit& removed) {
    for (; !pieces_.empty() && pieces_.back().slope >= slope; pieces_.pop_back()) {
      removed(pieces_.back());
    }
  }

  template <class Other, class Visit>
  void merge(const Other& other, Workspace<Number>& space, bool placing, const Visit& placed) {
    std::vector<Piece>& merged = fresh(space, other.size());
    auto mine = pieces_.begin();
    Number position{};
    other.for_each(space.pacer, [&](const Piece& piece) {
      for (; mine != pieces_.end() && mine->slope <= piece.slope; ++mine) {
        if (placing) position += mine->length;
        merged.push_back(*mine);
      }
      append(merged, piece);
      if (!placing) return;
      placed(position, piece.length);
      position += piece.length;
    });
    merged.insert(merged.end(), mine, pieces_.end());
    pieces_.swap(merged);
  }

  // Half of all operands are one segment, which needs no second list.
  template <class Visit>
  void merge_one(const Piece& piece, Pacer& pacer, bool placing, const Visit& placed) {
    assert(piece.length > Number{});
    pacer.poll(size());
    auto after = pieces_.begin();
    Number position{};
    for (; after != pieces_.end() && after->slope <= piece.slope; ++after) {
      if (placing) position += after->length;
    }
    if (placing) placed(position, piece.length);
    if (after != pieces_.begin() && after[-1].slope == piece.slope) {
      after[-1].length += piece.length;
    } else {
      pieces_.insert(after, piece);
    }
  }

  template <class Other>
  void add(const Other& other, Workspace<Number>& space) {
    std::vector<Piece>& sum = fresh(space, other.size());
    auto mine = pieces_.begin();
    Number slope{};
    other.for_each(space.pacer, [&](Piece piece) {
      slope = piece.slope;
      for (; mine != pieces_.end() && mine->length <= piece.length; ++mine) {
        space.pacer.poll();
        append(sum, {mine->length, mine->slope + slope});
        piece.length -= mine->length;
      }
      if (mine == pieces_.end() || piece.length == Number{}) return;
      append(sum, {piece.length, mine->slope + slope});
      mine->length -= piece.length;
    });
    // Only rounding can leave anything over.
    for (; mine != pieces_.end(); ++mine) append(sum, {mine->length, mine->slope + slope});
    pieces_.swap(sum);
  }

  template <class Change>
  void transform(bool mirrored, Workspace<Number>& space, const Change& change) {
    if (mirrored) std::reverse(pieces_.begin(), pieces_.end());
    std::vector<Piece>& changed = fresh(space, 0);
    for (const Piece& piece : pieces_) {
      space.pacer.poll();
      if (const Piece image = change(piece); image.length != Number{}) append(changed, image);
    }
    pieces_.swap(changed);
  }

 private:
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

  // The spare list, empty and with room for this one and `more`.
  std::vector<Piece>& fresh(Workspace<Number>& space, std::size_t more) const {
    space.pacer.poll(size());
    space.spare.clear();
    const std::size_t needed = size() + more;
    if (space.spare.capacity() < needed) space.spare.reserve(needed + needed / 2);
    return space.spare;
  }

  std::vector<Piece> pieces_;
};

}  // namespace addsup::piecewise
