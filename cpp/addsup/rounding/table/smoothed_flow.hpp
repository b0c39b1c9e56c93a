// A flow in which an arc whose reduced cost lies within half a band of zero carries part of a unit,
// in proportion. The other terms are those of balance.hpp.
//
// Each node has its own band, since the costs in one line may lie a thousand times further apart
// than in another; an arc takes the wider of its two. Reduced costs are read exactly and then held
// as floats, beside each node's move since the reading, so bands may be as narrow as costs are
// fine.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "addsup/rounding/table/balance.hpp"

namespace addsup::rounding {

class SmoothedFlow {
 public:
  SmoothedFlow(std::span<Arc> arcs, Balance& balance, Pacer& pacer);

  // Shifts the moves into the potentials, as far as whole grains go.
  void shift(std::int64_t grain);

  // Reads the reduced costs. `near` is about how many arcs are within reach.
  void read(std::size_t near);

  // Sets the three sums of each node.
  void measure();

  // Pushes the arcs to a rounding of this flow that keeps each node's excess nearly as it is.
  void round_flow();

  // By node. Steepness is one over the band, and curvature is the steepness of the arcs in band.
  std::vector<float> move, steepness, excess, in_band, curvature;

 private:
  // A near arc, in the direction that sends it up, which keeps each row's arcs together.
  struct Link {
    std::int32_t tail, head;
    float reduced_cost, steepness;
  };

  // So many arcs of one tail, whose heads rise from `head` and lie within `length` of it.
  struct Run {
    std::int32_t tail, head;
    std::uint32_t arcs, length;
  };

  void copy_potentials();
  void read_strips();
  void read_links();
  void measure_strips();
  void measure_links();
  [[nodiscard]] float cost_of_up(const Arc& arc) const;

  std::span<Arc> arcs_;
  Balance& balance_;
  Pacer& pacer_;
  std::vector<std::uint64_t> potential_;  // the low words, which serve for all but far arcs
  std::vector<std::int32_t> all_down_;    // each node's excess if no arc went up
  std::vector<std::int32_t> base_;        // and if only the arcs beyond reach did
  std::vector<Run> runs_;
  std::size_t slots_ = 0;  // the summed length of the runs
  bool by_strips_ = false;
  HugeVector<float> strips_;
  HugeVector<Link> links_;
};

}  // namespace addsup::rounding
