// Run-time choice between the two builds of each SIMD kernel. simd.hpp shows how to write one.
#pragma once

#include <cstdint>

namespace addsup {

enum class Cpu : std::uint8_t { baseline, avx2 };

// The best level this processor runs, or baseline if the environment has ADDSUP_CPU=baseline.
// Decided once. Throws std::invalid_argument for an ADDSUP_CPU that names no level.
Cpu detect_cpu();

inline Cpu active_cpu() {
  static const Cpu level = detect_cpu();
  return level;
}

}  // namespace addsup

// Declares the same functions in the namespaces `baseline` and `avx2`.
#define ADDSUP_DECLARE_KERNELS(...) \
  namespace baseline {              \
  __VA_ARGS__                       \
  }                                 \
  namespace avx2 {                  \
  __VA_ARGS__                       \
  }

// Calls the build of a kernel that suits this processor.
#define ADDSUP_DISPATCH(...) \
  (::addsup::active_cpu() == ::addsup::Cpu::avx2 ? avx2::__VA_ARGS__ : baseline::__VA_ARGS__)
