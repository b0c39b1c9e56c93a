// The ends of a convex piecewise-linear function, which follow from the ends of its operands in
// constant time. They tell whether a sum is empty and whether a convolution is unbounded.
//
// Invariant: start <= end, and left <= right where both exist. The two operations below return
// outlines that break it exactly where the result is not a proper function.
// Hazard: Tseng and Luo's test for an empty sum, after (2.16), is wrong; this one intersects the
// domains. They also replace rays by artificial bounds, which hides unboundedness.
#pragma once

#include <algorithm>
#include <optional>

namespace addsup::piecewise {

template <class Number>
struct Outline {
  // Each is an end of the domain or, where the function goes on, the point where the ray begins.
  Number start{};
  Number end{};
  // The slopes of the rays.
  std::optional<Number> left;
  std::optional<Number> right;

  // A line between two bounds, either of which may be missing.
  static Outline line(std::optional<Number> lower, std::optional<Number> upper, Number slope) {
    Outline outline;
    outline.start = lower.value_or(upper.value_or(Number{}));
    outline.end = upper.value_or(outline.start);
    if (!lower) outline.left = slope;
    if (!upper) outline.right = slope;
    return outline;
  }

  [[nodiscard]] bool has_rays() const { return left || right; }

  // By how much the domains of a sum miss each other, and the rays of a convolution cross.
  [[nodiscard]] Number gap() const { return start > end ? start - end : Number{}; }
  [[nodiscard]] Number crossing() const {
    return left && right && *left > *right ? *left - *right : Number{};
  }

  // How far the function falls for each unit along a ray; zero if it has a minimum.
  [[nodiscard]] Number descent() const {
    return std::max({Number{}, left.value_or(Number{}), -right.value_or(Number{})});
  }

  // The point of the domain nearest to x.
  [[nodiscard]] Number clamp(Number x) const {
    if (!left && x < start) return start;
    return !right && x > end ? end : x;
  }

  void shift(Number by) {
    start += by;
    end += by;
  }
};

template <class Number>
Outline<Number> outline_of_sum(const Outline<Number>& a, const Outline<Number>& b) {
  Outline<Number> sum;
  if (a.left && b.left) {
    sum.start = std::min(a.start, b.start);
    sum.left = *a.left + *b.left;
  } else {
    sum.start = a.left ? b.start : b.left ? a.start : std::max(a.start, b.start);
  }
  if (a.right && b.right) {
    sum.end = std::max(a.end, b.end);
    sum.right = *a.right + *b.right;
  } else {
    sum.end = a.right ? b.end : b.right ? a.end : std::min(a.end, b.end);
  }
  return sum;
}

template <class Number>
Outline<Number> outline_of_convolution(const Outline<Number>& a, const Outline<Number>& b) {
  return {a.start + b.start, a.end + b.end,
          !a.left || (b.left && *b.left > *a.left) ? b.left : a.left,
          !a.right || (b.right && *b.right < *a.right) ? b.right : a.right};
}

}  // namespace addsup::piecewise
