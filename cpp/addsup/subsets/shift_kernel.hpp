// The inner loop of the bitset search.
#pragma once

#include <cstddef>
#include <cstdint>

#include "addsup/support/cpu.hpp"

namespace addsup::subsets {

// Ors into to[0, count) the bits of from[-1, count), moved up by `shift` < 64 places. It works
// from the top down, so `from` may overlap `to` from below.
ADDSUP_DECLARE_KERNELS(void or_shifted(std::uint64_t* to, const std::uint64_t* from,
                                       std::size_t count, unsigned shift);)

}  // namespace addsup::subsets
