// The arcs of a flow problem, each a convex cost between two bounds. A kink is a flow at which the
// cost of a further unit changes.
//
// Invariant: an arc's cost has slope `cost` up to its first kink, and each kink's slope after it.
// Kinks do not fall and slopes rise; kinks may lie outside the bounds.
#pragma once

#include <algorithm>
#include <cassert>
#include <cstddef>
#include <memory>
#include <optional>
#include <utility>

#include "addsup/amounts/words.hpp"
#include "addsup/piecewise/curve.hpp"

namespace addsup::flow {

using piecewise::Curve;
using piecewise::Outline;
using piecewise::Workspace;

struct ArcColumns {
  Words lower;  // empty if all are zero
  Words upper;
  Words cost;
  std::span<const std::int64_t> first_kink;  // of each arc, and the count; empty if all are linear
  Words kink_flow;
  Words kink_cost;
};

// A closed interval whose ends may be -kEndless and kEndless.
template <class Integer>
struct Interval {
  Integer low;
  Integer high;

  [[nodiscard]] Interval negated_if(bool negate) const {
    return negate ? Interval{-high, -low} : *this;
  }

  // If rounding has left the interval empty, this gives an end.
  [[nodiscard]] Integer nearest(Integer x) const { return std::min(std::max(x, low), high); }

  [[nodiscard]] Outline<Integer> line(Integer slope) const {
    return Outline<Integer>::line(low == -kEndless<Integer> ? std::nullopt : std::optional(low),
                                  high == kEndless<Integer> ? std::nullopt : std::optional(high),
                                  slope);
  }

  friend Interval operator+(Interval a, Interval b) {
    constexpr Integer kEnd = kEndless<Integer>;
    return {std::min(a.low, b.low) == -kEnd ? -kEnd : a.low + b.low,
            std::max(a.high, b.high) == kEnd ? kEnd : a.high + b.high};
  }

  friend Interval operator&(Interval a, Interval b) {
    return {std::max(a.low, b.low), std::min(a.high, b.high)};
  }
};

template <class Integer>
struct Arc {
  Interval<Integer> bounds;
  Integer cost;

  static Arc read_from(const ArcColumns& columns, std::size_t index) {
    const Integer lower = columns.lower.empty() ? 0 : read<Integer>(columns.lower, index);
    return {{lower, read<Integer>(columns.upper, index)}, read<Integer>(columns.cost, index)};
  }

  // Sets `curve` to the cost of a flow along the arc, or against it.
  void load(const ArcColumns& columns, std::size_t index, bool reversed, Curve<Integer>& curve,
            Workspace<Integer>& space) const {
    const Interval<Integer> domain = bounds.negated_if(reversed);
    const Integer sign = reversed ? -1 : 1;
    const auto [first, end] = kinks(columns, index);
    curve.segments.clear();
    if (first == end) {
      // Filled in place: copying an outline that was just written stalls the processor.
      std::construct_at(&curve.outline);
      if (domain.low == -kEndless<Integer> || domain.high == kEndless<Integer>) {
        curve.outline = domain.line(sign * cost);
      } else {
        curve.outline.start = domain.low;
        curve.outline.end = domain.high;
      }
      const Integer length = curve.outline.end - curve.outline.start;
      if (length > 0) curve.segments.push_back({length, sign * cost});
      return;
    }
    const auto flow = [&](std::size_t kink) { return read<Integer>(columns.kink_flow, kink); };
    const auto slope = [&](std::size_t kink) { return read<Integer>(columns.kink_cost, kink); };
    const auto span = Interval<Integer>{flow(first), flow(end - 1)}.negated_if(reversed);
    const auto rays = Interval<Integer>{cost, slope(end - 1)}.negated_if(reversed);
    curve.outline = {span.low, span.high, rays.low, rays.high};
    for (std::size_t k = 0; k + 1 < end - first; ++k, space.pacer.poll()) {
      const std::size_t kink = reversed ? end - 2 - k : first + k;
      const Integer length = flow(kink + 1) - flow(kink);
      assert(length >= 0 && slope(kink) <= slope(kink + 1));
      if (length > 0) curve.segments.push_back({length, sign * slope(kink)});
    }
    curve.restrict_to(domain.line(0), space);
  }

  // The rises in potential along the arc at which this flow is optimal.
  [[nodiscard]] Interval<Integer> slopes_at(const ArcColumns& columns, std::size_t index,
                                            Integer flow) const {
    const auto [first, end] = kinks(columns, index);
    const auto slope_past = [&, first = first, end = end](Integer limit) {
      std::size_t next = first;
      for (std::size_t last = end; next < last;) {
        const std::size_t middle = (next + last) / 2;
        read<Integer>(columns.kink_flow, middle) <= limit ? next = middle + 1 : last = middle;
      }
      return next == first ? cost : read<Integer>(columns.kink_cost, next - 1);
    };
    return {flow == bounds.low ? -kEndless<Integer> : slope_past(flow - 1),
            flow == bounds.high ? kEndless<Integer> : slope_past(flow)};
  }

 private:
  static std::pair<std::size_t, std::size_t> kinks(const ArcColumns& columns, std::size_t index) {
    if (columns.first_kink.empty()) return {};
    return {columns.first_kink[index], columns.first_kink[index + 1]};
  }
};

}  // namespace addsup::flow
