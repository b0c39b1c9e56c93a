// The smoothed flow on a strip of arcs, a vector at a time.
#include "addsup/rounding/table/strip_kernel.hpp"

#include <cstdint>

#include "addsup/support/simd.hpp"

ADDSUP_KERNEL_BEGIN
namespace addsup::rounding::ADDSUP_ISA {

StripSums measure_strip(Strip strip, float move, float steepness) {
  using Floats = simd::Vector<float>;
  constexpr std::size_t kLanes = simd::kLanes<float>, kParts = kStripLanes / kLanes;
  // Floats that are not negative compare as their bits do, which takes fewer instructions.
  using Bits = simd::Vector<std::int32_t>;
  const auto one = (Bits)simd::broadcast(1.0F), edge = (Bits)simd::broadcast(kInsideBand);
  const Floats own = simd::broadcast(steepness);
  Floats flows[kParts] = {}, counts[kParts] = {}, bends[kParts] = {};
  for (std::size_t first = 0; first < strip.length; first += kStripLanes) {
    for (std::size_t part = 0; part < kParts; ++part) {
      const std::size_t k = first + part * kLanes;
      const Floats slope = simd::min(own, simd::load(strip.steepness + k));
      const Floats bands =
          (simd::load(strip.reduced_cost + k) + move - simd::load(strip.move + k)) * slope;
      const auto flow = (Floats)simd::min(simd::max((Bits)(0.5F - bands), Bits{}), one);
      flows[part] += flow;
      simd::store(strip.excess + k, simd::load(strip.excess + k) + flow);
      const Bits is_inside = ((Bits)bands & INT32_MAX) < edge;
      const auto inside = (Floats)(one & is_inside), bend = (Floats)((Bits)slope & is_inside);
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
