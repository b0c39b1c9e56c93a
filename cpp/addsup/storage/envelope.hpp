// The part of a value function that is not convex: the lower envelope of convex pieces, kept as
// one continuous run of (length, slope) segments. A piece ends wherever the slope falls.
//
// Convolving with one segment convolves each piece and takes the lower envelope. A later piece,
// once below an earlier one, stays below it, so a stack does that in linear time. Convolving with
// a chain of segments takes the lower envelope of the results for each.
//
// Hazard: pieces often touch or coincide, and rounding would split each contact into slivers that
// multiply from step to step. So slopes are only ever copied, a piece takes over only where it is
// lower by more than rounding, and a sliver joins its neighbour.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "addsup/piecewise/segment_tree.hpp"
#include "addsup/storage/policy.hpp"
#include "addsup/support/budget.hpp"

namespace addsup::storage {

using Segment = piecewise::Segment<double>;
using piecewise::Tie;

// Position x of an envelope is the level origin + unit * x.
struct Frame {
  double origin;
  double unit;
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
  void convolve(std::span<const Segment> chain, Frame frame, Policy& policy, Pacer& pacer);

  // Lowers the function until it has at most `most_pieces`, bridging the shallowest peaks first.
  void simplify(std::size_t most_pieces, Pacer& pacer);

  [[nodiscard]] std::size_t count_pieces() const;

  std::vector<Segment> segments;

 private:
  void convolve_leg(std::span<const Segment> zone, Segment leg, double skipped, double paid,
                    Graph& out, Pacer& pacer);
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
