// The SIMD pass that adds the short values of a PrintedSum.
#include "addsup/summation/printed_kernel.hpp"

#include <cassert>

#include "addsup/summation/lanes.hpp"
#include "addsup/summation/prefetch.hpp"

ADDSUP_KERNEL_BEGIN
namespace addsup::summation::ADDSUP_ISA {

ShortSum add_short(std::span<const double> x, double scale, double* others) {
  assert(x.size() % kLanes == 0 && x.size() <= 1 << 13);
  // Adding this rounds to a whole number, and leaves that number in the low bits.
  const Lanes to_whole = simd::broadcast(0x1.8p52);
  LaneBits units{};
  ShortSum found{0, 0};
  for (std::size_t i = 0; i < x.size(); i += kLanes) {
    prefetch(&x[i]);
    const Lanes values = read(&x[i]);
    const Lanes scaled = values * scale;
    const Lanes shifted = scaled + to_whole;
    const LaneBits is_short = (size_of(scaled) < 1e15) & ((shifted - to_whole) / scale == values);
    units += ((LaneBits)shifted - (LaneBits)to_whole) & is_short;
    if (none(~is_short)) continue;
    for (std::size_t k = 0; k < kLanes; ++k) {
      others[found.others] = values[k];
      found.others += 1 + is_short[k];
    }
  }
  for (std::size_t k = 0; k < kLanes; ++k) found.units += units[k];
  return found;
}

}  // namespace addsup::summation::ADDSUP_ISA
ADDSUP_KERNEL_END
