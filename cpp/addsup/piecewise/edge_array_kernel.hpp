// The block move behind an insertion deep in an EdgeArray.
#pragma once

#include <cstddef>

#include "addsup/support/cpu.hpp"

namespace addsup::piecewise {

// to[i] = from[i] + by for i < count. The two may overlap.
ADDSUP_DECLARE_KERNELS(void move_adding(const double* from, std::size_t count, double* to,
                                        double by);)

}  // namespace addsup::piecewise
