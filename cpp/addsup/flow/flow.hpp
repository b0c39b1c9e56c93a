// Min-cost flow on series-parallel networks. A part is a piece of the network that meets the rest
// in two nodes, and its curve is the least cost of each flow through it. Parts in series carry one
// flow, so their curves add; parts in parallel share it, so their curves convolve.
//
// Working the smaller curve into the larger takes O(m log^2 m) for m arcs: Tseng and Luo, section
// 6.1. The paper stops at the least cost. Further passes here recover the flows, and the
// potentials: prices at the nodes that prove the flows optimal.
//
// Invariant: all arithmetic is on integers, and exact. The magnitudes of the finite bounds, kinks
// and supplies add up to less than an eighth of the integers' range, and so do those of the costs.
//
// Hazard: inputs that were floats may miss balance by their rounding. The tolerances let that pass;
// the flows then keep their bounds, and are optimal for supplies that differ by that little.
#pragma once

#include <cmath>
#include <cstdint>
#include <optional>
#include <vector>

#include "addsup/flow/arcs.hpp"
#include "addsup/flow/decomposition.hpp"

namespace addsup::flow {

struct Network {
  std::span<const std::int64_t> tail;
  std::span<const std::int64_t> head;
  ArcColumns arcs;
  Words supply;                 // positive at a source
  bool wide = false;            // whether numbers take two words
  double amount_tolerance = 0;  // in units
  double cost_tolerance = 0;    // as a part of the magnitudes of the costs around a cycle
  // With terminals, the flow between them is left free and its whole cost curve is returned. The
  // flows are then those of the feasible value nearest to zero, and there are no potentials.
  std::optional<Terminals> terminals;

  template <class Integer>
  [[nodiscard]] bool matters(Integer excess) const {
    return excess != 0 && std::abs(static_cast<double>(excess)) > amount_tolerance;
  }
};

enum class Verdict : std::uint8_t {
  optimal,
  not_series_parallel,  // places: the nodes left over
  crossed_bounds,       // the arc whose lower bound is above its upper
  unbalanced,           // a node of a component whose supplies add up to `excess`
  bottleneck,           // a node whose arcs carry `excess` too little or too much
  unbounded,            // a node on a cycle of negative cost and no capacity
};

// Numbers are in words, like the network's.
struct FlowAnswer {
  Verdict verdict = Verdict::optimal;
  std::vector<std::int64_t> places;
  std::vector<std::int64_t> excess;

  HugeVector<std::int64_t> flow;
  HugeVector<std::int64_t> potential;  // rises along an arc by a slope of its cost at its flow

  std::vector<std::int64_t> breakpoints;
  std::vector<std::int64_t> slopes;  // those of the rays included
  bool left_ray = false;
  bool right_ray = false;

  template <class Integer>
  void fail(Verdict cause, std::int64_t place, Integer amount) {
    verdict = cause;
    places = {place};
    append(excess, amount);
  }
};

// With `threads` 0, a large network uses every CPU.
FlowAnswer solve_flow(const Network& network, std::size_t threads, Budget& budget);

}  // namespace addsup::flow
