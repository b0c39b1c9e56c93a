// The least cost of all later steps, as a function of the level: its lowest level, its value
// there, and its segments.
//
// A step whose cost is not convex disturbs only the segments with slopes between its own least and
// greatest. Those move to an envelope and the rest stay sorted, so that the work of such a step
// does not grow with the capacity. Invariant: the envelope is empty, or is not convex and has its
// slopes in `slopes_`; every sorted segment lies at or outside that range, on that side of it.
//
// Self-discharge stretches the function at every step. Lengths are stored times `scale_` and slopes
// divided by it, so a stretch changes one number, which is folded in long before it can underflow.
#pragma once

#include <cstddef>
#include <vector>

#include "addsup/piecewise/edge_array.hpp"
#include "addsup/piecewise/segments.hpp"
#include "addsup/storage/envelope.hpp"
#include "addsup/storage/levels.hpp"
#include "addsup/storage/policy.hpp"
#include "addsup/support/budget.hpp"

namespace addsup::storage {

class CostToGo {
 public:
  // The function slope * level on the range.
  CostToGo(Range range, double slope, Policy& policy, Pacer& pacer)
      : policy_(policy), pacer_(pacer), lowest_(range.low), cost_(slope * range.low) {
    if (range.high > range.low) sorted_.insert({range.high - range.low, slope}, pacer);
  }

  [[nodiscard]] std::size_t pieces() const { return pieces_; }
  [[nodiscard]] double cost_at_lowest_level() const { return cost_; }

  // A leg in the units of the segments, as the convolutions take it.
  [[nodiscard]] Segment stored(Segment leg) const {
    return {leg.length * scale_, leg.slope * unit_};
  }

  // Adds the choice of forgoing up to leg.length at leg.slope a unit, as one stage of the policy.
  // With Tie::before, the choice is taken where it makes no difference.
  template <Tie kTie>
  [[gnu::always_inline]] void convolve(Segment leg) {
    double passed = 0;
    if (pieces_ > 1 && leg.slope > slopes_.low) [[unlikely]] {
      if (leg.slope < slopes_.high)
        return convolve_envelope({{&leg, 1}, kTie == Tie::after ? 1 : 0});
      passed = envelope_length_;
    }
    policy_.push_target(lowest_ + unit_ * (passed + sorted_.insert<kTie>(leg, pacer_)));
  }

  // The same for legs that can be forgone only in their order.
  void convolve(const Chain& chain);

  // Adds `cost` for each unit by which the level is below the target.
  void add_shortfall(double target, double cost);

  // Makes it a function of the level s before the step, which lies in `range`: the old function at
  // kept * s + gained, plus `cost`.
  [[gnu::always_inline]] void step_back(double gained, double cost, double kept, Range range) {
    cost_ += cost;
    const double excess = kept * range.low - (lowest_ - gained);
    if (excess >= 0) [[likely]] {
      trim_front(excess * scale_);
      lowest_ = range.low;
    } else {
      lowest_ = std::min(range.low - excess / kept, range.high);
    }
    if (kept != 1 || pieces_ > 1) return stretch_and_truncate(kept, range.high - lowest_);
    sorted_.truncate((range.high - lowest_) * scale_);
  }

  // Lowers the function until it has at most this many pieces.
  void simplify(std::size_t most_pieces);

 private:
  [[nodiscard]] double before_envelope() const {
    return sorted_.position_of(slopes_.low, Tie::after);
  }

  [[gnu::always_inline]] void trim_front(double length) {
    if (pieces_ > 1) [[unlikely]] {
      length = trim_through_envelope(length);
    }
    double passed = 0;
    sorted_.trim_front(length, [&](Segment cut) { passed += cut.length * cut.slope; });
    cost_ += passed;
  }

  double trim_through_envelope(double length);
  void stretch_and_truncate(double kept, double width);
  void truncate_envelope(double position);
  void convolve_envelope(const Chain& chain);
  void settle();
  void fold_scale();

  Policy& policy_;
  Pacer& pacer_;
  double lowest_;
  double cost_;
  double scale_ = 1;
  double unit_ = 1;  // 1 / scale_
  std::size_t pieces_ = 1;
  Range slopes_{};
  double envelope_length_ = 0;
  Envelope envelope_;
  std::vector<Segment> moving_;
  piecewise::Segments<double, piecewise::EdgeArray> sorted_;
};

}  // namespace addsup::storage
