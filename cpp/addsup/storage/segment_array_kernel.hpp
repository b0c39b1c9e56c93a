// The block move behind an insertion deep in a SegmentArray.
#pragma once

#include <cstddef>

#include "addsup/support/cpu.hpp"

namespace addsup::storage {

// to[i] = from[i] + by for i < count. The two may overlap.
ADDSUP_DECLARE_KERNELS(void move_adding(const double* from, std::size_t count, double* to,
                                        double by);)

}  // namespace addsup::storage
