// The smoothed flow on a strip of arcs, a vector at a time.
#include "addsup/rounding/table/strip_kernel.hpp"

#include "addsup/support/simd.hpp"

ADDSUP_KERNEL_BEGIN
namespace addsup::rounding::ADDSUP_ISA {

StripSums measure_strip(Strip strip, float move, float steepness) {
  using Floats = simd::Vector<float>;
  constexpr std::size_t kLanes = simd::kLanes<float>, kParts = kStripLanes / kLanes;
  const Floats zero{}, one = simd::broadcast(1.0F), own = simd::broadcast(steepness);
  Floats flows[kParts] = {}, counts[kParts] = {}, bends[kParts] = {};
  for (std::size_t first = 0; first < strip.length; first += kStripLanes) {
    for (std::size_t part = 0; part < kParts; ++part) {
      const std::size_t k = first + part * kLanes;
      const Floats slope = simd::min(own, simd::load(strip.steepness + k));
      const Floats bands =
          (simd::load(strip.reduced_cost + k) + move - simd::load(strip.move + k)) * slope;
      const Floats flow = simd::min(simd::max(0.5F - bands, zero), one);
      flows[part] += flow;
      simd::store(strip.excess + k, simd::load(strip.excess + k) + flow);
      const Floats inside = simd::max(bands, -bands) < kInsideBand ? one : zero;
      const Floats bend = inside * slope;
      counts[part] += inside, bends[part] += bend;
      simd::store(strip.in_band + k, simd::load(strip.in_band + k) + inside);
      simd::store(strip.curvature + k, simd::load(strip.curvature + k) + bend);
    }
  }
  StripSums sums{};
  for (std::size_t lane = 0; lane < kStripLanes; ++lane) {
    sums.flow += flows[lane / kLanes][lane % kLanes];
    sums.in_band += counts[lane / kLanes][lane % kLanes];
    sums.curvature += bends[lane / kLanes][lane % kLanes];
  }
  return sums;
}

}  // namespace addsup::rounding::ADDSUP_ISA
ADDSUP_KERNEL_END
