// Processor detection.
#include "addsup/support/cpu.hpp"

#include <cstdlib>
#include <stdexcept>
#include <string>

namespace addsup {

Cpu detect_cpu() {
  const char* variable = std::getenv("ADDSUP_CPU");
  const std::string wanted = variable == nullptr ? "" : variable;
  if (wanted == "baseline") return Cpu::baseline;
  if (!wanted.empty() && wanted != "avx2") {
    throw std::invalid_argument("ADDSUP_CPU must be 'baseline' or 'avx2', not '" + wanted + "'");
  }
#if defined(__x86_64__)
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") &&
      __builtin_cpu_supports("bmi") && __builtin_cpu_supports("bmi2")) {
    return Cpu::avx2;
  }
#endif
  return Cpu::baseline;
}

}  // namespace addsup
