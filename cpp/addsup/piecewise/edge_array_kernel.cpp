// The block move, a vector at a time, in the direction that overwrites nothing unread.
#include "addsup/piecewise/edge_array_kernel.hpp"

#include "addsup/support/simd.hpp"

ADDSUP_KERNEL_BEGIN
namespace addsup::piecewise::ADDSUP_ISA {

void move_adding(const double* from, std::size_t count, double* to, double by) {
  constexpr std::size_t kLanes = simd::kLanes<double>;
  const auto move_pair = [&](std::size_t i) {
    const auto first = simd::load(from + i) + by;
    const auto second = simd::load(from + i + kLanes) + by;
    simd::store<double>(to + i, first);
    simd::store<double>(to + i + kLanes, second);
  };
  if (to <= from) {
    std::size_t i = 0;
    for (; i + 2 * kLanes <= count; i += 2 * kLanes) move_pair(i);
    for (; i < count; ++i) to[i] = from[i] + by;
  } else {
    for (; count >= 2 * kLanes; count -= 2 * kLanes) move_pair(count - 2 * kLanes);
    while (count-- > 0) to[count] = from[count] + by;
  }
}

}  // namespace addsup::piecewise::ADDSUP_ISA
ADDSUP_KERNEL_END
