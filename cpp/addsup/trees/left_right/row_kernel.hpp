// The inner loops of dense rows, for cells of 8, 16, 32 and 64 bits. Cells and costs are not
// negative, and sums stop at the type's largest value, which stands for "no path".
#pragma once

#include <cstddef>
#include <cstdint>
#include <type_traits>

#include "addsup/support/cpu.hpp"
#include "addsup/trees/left_right/row.hpp"

namespace addsup::trees {

// A stretch of a successor's row, and the cost of the arc to it.
template <class Cell>
struct Source {
  const Cell* cells;
  Cell cost;
};

// `merge_cells` writes one bit a cell, in whole blocks of this many.
inline constexpr std::size_t kBitsPerBlock = 256;

ADDSUP_DECLARE_KERNELS(
    // out = source.
    template <class Cell> void copy_cells(Source<Cell> source, std::size_t size, Cell* out);

    // out = min(skip, take), with a bit set where take is less. `bits` may be null.
    template <class Cell>
    void merge_cells(Source<Cell> skip, Source<Cell> take, std::size_t size, Cell* out, Cell* bits);

    // Reads a bit that merge_cells wrote; their order depends on the width of the vectors.
    template <class Cell> bool took(const Cell* bits, std::size_t cell);

    // out = the tag of the source that merge_cells chooses.
    template <class Cell> void merge_tags(Source<Cell> skip, Source<Cell> take, std::size_t size,
                                          const Tag* skip_tags, const Tag* take_tags, Tag* out);)

}  // namespace addsup::trees
