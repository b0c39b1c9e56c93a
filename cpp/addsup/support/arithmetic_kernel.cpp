// Each probe gives another result under one liberty that a compiler or a processor can take.
#include "addsup/support/arithmetic_kernel.hpp"

#include <bit>
#include <cmath>
#include <cstdint>
#include <limits>

#include "addsup/support/residual.hpp"
#include "addsup/support/simd.hpp"

ADDSUP_KERNEL_BEGIN
namespace addsup::ADDSUP_ISA {
namespace {

// A value that the compiler cannot know, so that it must emit the operations under test.
double hidden(double x) {
  const volatile double stored = x;
  return stored;
}

bool same(double found, double right) {
  return std::bit_cast<std::uint64_t>(hidden(found)) == std::bit_cast<std::uint64_t>(right);
}

}  // namespace

const char* arithmetic_fault() {
  const double one = hidden(1), tiny = hidden(0x1p-60);
  if (!same(one + tiny, 1) || !same(one - tiny, 1)) {
    return "the processor has been set not to round to nearest";
  }
  if (!same((one + tiny) - one, 0) || !same(one + hidden(0x1p-53 + 0x1p-100), 1 + 0x1p-52)) {
    return "this build reorders float operations or keeps extra bits; "
           "rebuild it without -ffast-math or -mfpmath=387";
  }
  // The square is 1 + 2^-29 + 2^-60, and rounding drops the last term.
  constexpr double kRoot = 1 + 0x1p-30, kSquare = 1 + 0x1p-29;
  if (!same(hidden(kRoot) * hidden(kRoot) - hidden(kSquare), 0)) {
    return "this build fuses float operations; rebuild it with -ffp-contract=off";
  }
  constexpr double kBelowOne = 1 - 0x1p-53;
  if (!same(residual(hidden(kBelowOne), hidden(kBelowOne), hidden(1 - 0x1p-52)), 0x1p-106)) {
    return "the C library's fma rounds twice";
  }
  if (!same(hidden(3) / 10, 0.3) || !same(hidden(-0.0) + 0.0, 0) ||
      !std::isnan(hidden(std::numeric_limits<double>::quiet_NaN()))) {
    return "this build takes shortcuts with division, zeros or NaN; rebuild it without -ffast-math";
  }
  return nullptr;
}

}  // namespace addsup::ADDSUP_ISA
ADDSUP_KERNEL_END
