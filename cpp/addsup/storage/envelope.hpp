// The part of a value function that is not convex: the lower envelope of convex pieces, kept as
// one continuous run of (length, slope) segments. A piece ends wherever the slope falls.
//
// Convolving with a convex function convolves each piece and takes the lower envelope. A later
// piece, once below an earlier one, stays below it, so a stack does that in linear time. Convolving
// with any other takes the lower envelope of the results for each of its convex runs.
//
// Hazard: pieces often touch or coincide, and rounding would split each contact into slivers that
// multiply from step to step. So slopes are only ever copied, a piece takes over only where it is
// lower by more than rounding, and a sliver joins its neighbour.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include "addsup/piecewise/segment_tree.hpp"
#include "addsup/storage/policy.hpp"
#include "addsup/storage/problem.hpp"
#include "addsup/support/budget.hpp"

namespace addsup::storage {

using Segment = piecewise::Segment<double>;
using piecewise::Tie;

// Position x of an envelope is the level origin + unit * x.
struct Frame {
  double origin;
  double unit;
};

// Legs that can be forgone only in their order. On a tie a leg is forgone, unless `eager` is set:
// then the store does as much as it can, which is to keep so many legs and to forgo the others.
struct Chain {
  std::span<const Segment> legs;
  std::optional<std::size_t> eager;

  // Segments at or outside this range are not disturbed. Ties must be, to be broken the other way.
  [[nodiscard]] Range slopes() const {
    const auto [least, greatest] = std::ranges::minmax(legs, {}, &Segment::slope);
    if (!eager || legs.size() == 1) return {least.slope, greatest.slope};
    return {std::nextafter(least.slope, -kInfinity), std::nextafter(greatest.slope, kInfinity)};
  }
};

class Envelope {
 public:
  // A stretch of a graph that runs from (x, y) to the start of the next, and the move that gives
  // it.
  struct Line {
    double x;
    double y;
    double slope;
    Move move;
  };

  struct Graph {
    std::vector<Line> lines;
    double end = 0;
  };

  // Replaces f by z -> the least f(z - u) + chain(u), and writes the best u as one stage of the
  // policy. Linear in the number of segments.
  void convolve(const Chain& chain, Frame frame, Policy& policy, Pacer& pacer);

  // Lowers the function until it has at most `most_pieces`, bridging the shallowest peaks first.
  void simplify(std::size_t most_pieces, Pacer& pacer);

  [[nodiscard]] std::size_t count_pieces() const;

  std::vector<Segment> segments;

 private:
  // A longest run of a chain's legs whose slopes rise.
  struct Run {
    std::span<const Segment> legs;
    std::size_t kept = 0;  // the legs that a tie does not forgo
    double skipped = 0;    // the length of the legs before it,
    double paid = 0;       // and their cost
  };

  void convolve_run(std::span<const Segment> zone, const Run& run, Graph& out, Pacer& pacer);
  void read_result(Frame frame, double reach, Pacer& pacer);
  void bridge_peaks(double depth, Pacer& pacer);

  double value_noise_ = 0;
  double depth_ = 0;  // what the last simplification needed
  Graph best_, next_, merged_, piece_;
  std::vector<Segment> replacement_;
  std::vector<Rule> rules_;
  std::vector<double> lowered_;
};

}  // namespace addsup::storage
