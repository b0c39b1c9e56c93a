// The SIMD passes that give gaps a harmless value.
#include "addsup/summation/gaps_kernel.hpp"

#include <cmath>

#include "addsup/summation/lanes.hpp"

ADDSUP_KERNEL_BEGIN
namespace addsup::summation::ADDSUP_ISA {
namespace {

template <bool kByNan>
std::size_t fill_in(std::span<double> values, const double* present, const double* fills,
                    std::size_t step, double* counts) {
  double* const x = values.data();
  const std::size_t n = values.size();
  const Lanes same = simd::broadcast(n > 0 ? *fills : 0);
  LaneBits found{};
  std::size_t i = 0;
  for (; i + kLanes <= n; i += kLanes) {
    const Lanes value = read(x + i);
    const LaneBits gap = kByNan ? value != value : read(present + i) < 1;
    found -= gap;
    write(x + i, gap != 0 ? (step == 0 ? same : read(fills + i)) : value);
    if (counts != nullptr) {
      write(counts + i, read(counts + i) - (Lanes)(gap & (LaneBits)simd::broadcast(1.0)));
    }
  }
  std::size_t total = 0;
  for (std::size_t k = 0; k < kLanes; ++k) total += found[k];
  for (; i < n; ++i) {
    if (kByNan ? !std::isnan(x[i]) : present[i] >= 1) continue;
    x[i] = fills[i * step];
    ++total;
    if (counts != nullptr) --counts[i];
  }
  return total;
}

}  // namespace

std::size_t blank_nans(std::span<double> x, double fill, double* counts) {
  return fill_in<true>(x, nullptr, &fill, 0, counts);
}

std::size_t fill_gaps(std::span<double> x, const double* present, const double* fills,
                      std::size_t step, double* counts) {
  return fill_in<false>(x, present, fills, step, counts);
}

}  // namespace addsup::summation::ADDSUP_ISA
ADDSUP_KERNEL_END
