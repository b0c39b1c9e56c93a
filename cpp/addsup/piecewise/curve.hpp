// A convex piecewise-linear function that changes in place, under Tseng and Luo's two operations.
// The sum adds slopes position by position on the common domain. The infimal convolution,
// z -> the least f(x) + g(z - x), merges the two lists of segments by slope. A ray is an end of the
// function that goes on for ever at one slope.
//
// Each operation works the smaller operand into the larger: O(k log n) for k segments into n.
//
// Invariant: the segments span the outline from start to end, and their slopes lie strictly
// between those of the rays. `value` is the value at the start.
//
// Hazards: integer curves leave `value` at zero, since it can overflow where nothing else does.
// The caller checks the outline first (Outline::gap and crossing); what it lets pass as rounding
// noise is closed here.
#pragma once

#include <cassert>
#include <cstdint>
#include <type_traits>
#include <utility>

#include "addsup/piecewise/outline.hpp"
#include "addsup/piecewise/segments.hpp"
#include "addsup/piecewise/shares.hpp"

namespace addsup::piecewise {

template <class Number>
class Curve {
 public:
  using Piece = Segment<Number>;

  Outline<Number> outline;
  Number value{};
  Segments<Number> segments;

  [[nodiscard]] Curve copy(Pacer& pacer) const {
    Curve twin{outline, value, {}};
    segments.for_each(pacer, [&](const Piece& piece) { twin.segments.push_back(piece); });
    return twin;
  }

  // Keeps the part within `bounds`, an Outline::line of slope zero.
  void restrict_to(const Outline<Number>& bounds, Workspace<Number>& space) {
    segments.prepare(1, space.pacer);
    const Outline<Number> common = closed(outline_of_sum(outline, bounds));
    reframe(common, space.pacer);
    outline = common;
    absorb_into_rays(space.pacer);
  }

  // Adds `other`, which is used up.
  void add(Curve& other, Workspace<Number>& space) {
    become_larger(other, space.pacer);
    const Outline<Number> common = closed(outline_of_sum(outline, other.outline));
    reframe(common, space.pacer);
    other.reframe(common, space.pacer);
    outline = common;
    value += other.value;
    segments.add(other.segments, space);
    absorb_into_rays(space.pacer);
  }

  // Convolves with `other`, which is used up. Notes in `shares`, if given, how to undo it.
  Sharing convolve(Curve& other, Workspace<Number>& space, Shares<Number>* shares) {
    Sharing sharing;
    sharing.receiver_is_smaller = become_larger(other, space.pacer);
    if (outline.has_rays() || other.outline.has_rays()) share_rays(other, sharing, space.pacer);
    assert(kKeepsValue || outline.start <= outline.end);  // rounding may blur it for the others
    outline.start += other.outline.start;
    outline.end += other.outline.end;
    value += other.value;

    Number part = other.outline.start;
    if (shares) {
      sharing.first = shares->size();
      if (sharing.takes_left_ray) shares->mark(outline.start, part);
    }
    segments.merge(other.segments, space, shares != nullptr, [&](Number position, Number length) {
      shares->mark(outline.start + position, part);
      part += length;
    });
    if (shares) {
      shares->mark(outline.end, other.outline.end);
      sharing.count = static_cast<std::uint32_t>(shares->size() - sharing.first);
    }
    return sharing;
  }

  // The first breakpoint at which the slope to the right is at least `slope`, or else the last.
  [[nodiscard]] Number point_of(Number slope) const {
    return outline.start + segments.position_of(slope, Tie::before);
  }

 private:
  static constexpr bool kKeepsValue = std::is_class_v<Number> || std::is_floating_point_v<Number>;

  static Outline<Number> closed(Outline<Number> outline) {
    if (outline.start > outline.end) outline.end = outline.start;
    if (outline.crossing() > Number{}) outline.right = outline.left;
    return outline;
  }

  // Returns whether the two changed places.
  bool become_larger(Curve& other, Pacer& pacer) {
    const bool smaller = segments.size() < other.segments.size();
    if (smaller) std::swap(*this, other);
    segments.prepare(other.segments.size(), pacer);
    return smaller;
  }

  // Gives both operands the rays of their convolution, past which their segments are of no use.
  void share_rays(Curve& other, Sharing& sharing, Pacer& pacer) {
    const Outline<Number> whole = closed(outline_of_convolution(outline, other.outline));
    sharing.takes_left_ray = whole.left != outline.left;
    sharing.takes_right_ray = whole.right && (!outline.right || *outline.right > *whole.right);
    for (Curve* operand : {this, &other}) {
      operand->outline.left = whole.left;
      operand->outline.right = whole.right;
      operand->absorb_into_rays(pacer);
    }
  }

  void pass_over(const Piece& piece, Pacer& pacer) {
    pacer.poll();
    if constexpr (kKeepsValue) value += piece.length * piece.slope;
  }

  // Makes the segments span the frame, by taking from the rays and then trimming.
  void reframe(const Outline<Number>& frame, Pacer& pacer) {
    if (outline.left && frame.start < outline.start) {
      segments.push_front({outline.start - frame.start, *outline.left});
      pass_over({frame.start - outline.start, *outline.left}, pacer);
    }
    if (outline.right && frame.end > outline.end) {
      segments.push_back({frame.end - outline.end, *outline.right});
    }
    if (frame.start > outline.start) {
      segments.trim_front(frame.start - outline.start,
                          [&](const Piece& piece) { pass_over(piece, pacer); });
    }
    if (frame.start == frame.end) {
      segments.clear();
    } else if (frame.end < outline.end) {
      segments.trim_back(outline.end - frame.end, [&](const Piece&) { pacer.poll(); });
    }
  }

  void absorb_into_rays(Pacer& pacer) {
    if (outline.left) {
      segments.drop_up_to(*outline.left, [&](const Piece& piece) {
        pass_over(piece, pacer);
        outline.start += piece.length;
      });
      if (segments.size() == 0) outline.start = outline.end;
    }
    if (outline.right) {
      segments.drop_from(*outline.right, [&](const Piece& piece) {
        pacer.poll();
        outline.end -= piece.length;
      });
      if (segments.size() == 0) outline.end = outline.start;
    }
  }
};

}  // namespace addsup::piecewise
