// A test of the float arithmetic that every exact answer rests on. It is a kernel so that it is
// compiled as they are: only the second pass can fuse a multiplication and an addition on x86-64.
#pragma once

#include "addsup/support/cpu.hpp"

namespace addsup {

// The first rule of IEEE 754 that this build or processor breaks, with the likely cause, or null.
ADDSUP_DECLARE_KERNELS(const char* arithmetic_fault();)

}  // namespace addsup
