// Shift-and-or over a run of words, a vector at a time.
#include "addsup/subsets/shift_kernel.hpp"

#include "addsup/support/simd.hpp"

ADDSUP_KERNEL_BEGIN
namespace addsup::subsets::ADDSUP_ISA {

void or_shifted(std::uint64_t* to, const std::uint64_t* from, std::size_t count, unsigned shift) {
  constexpr std::size_t kLanes = simd::kLanes<std::uint64_t>;
  const std::uint64_t* const below = from - 1;
  // The carry moves in two steps, since a shift by 64 is undefined.
  const unsigned back = 63 - shift;
  while (count >= kLanes) {
    count -= kLanes;
    const auto moved = simd::load(from + count) << shift | simd::load(below + count) >> 1 >> back;
    simd::store(to + count, simd::load(to + count) | moved);
  }
  while (count-- > 0) to[count] |= from[count] << shift | below[count] >> 1 >> back;
}

}  // namespace addsup::subsets::ADDSUP_ISA
ADDSUP_KERNEL_END
