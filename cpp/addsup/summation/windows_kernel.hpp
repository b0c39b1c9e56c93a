// The SIMD pass over trailing windows, with one block in each lane.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "addsup/summation/estimate.hpp"
#include "addsup/summation/windows.hpp"
#include "addsup/support/cpu.hpp"

namespace addsup::summation {

// Blocks whose windows lie alike about their pivots: those of neighbouring lines, or those that
// follow each other where all windows have one length.
struct Blocks {
  static constexpr std::size_t kMost = 4;

  std::size_t pivot;   // of the first block, within its line
  std::size_t length;  // in outputs
  std::size_t count;
  std::array<Place, kMost> pivots;
};

// The bits of the NaN that marks an open output. Any other NaN is an answer.
inline constexpr std::int64_t kOpenMark = -1;

// Working memory, kept from one call to the next.
struct WindowScratch {
  MomentTable table{};
  std::vector<double> suffixes;
};

// Writes the outputs of the blocks, and returns whether none is open.
ADDSUP_DECLARE_KERNELS(bool roll_blocks(const Rolling& job, const Blocks& blocks, double* out,
                                        WindowScratch& scratch, Pacer& pacer);)

}  // namespace addsup::summation
