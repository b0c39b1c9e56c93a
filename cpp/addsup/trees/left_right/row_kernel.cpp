// The inner loops of dense rows.
#include "addsup/trees/left_right/row_kernel.hpp"

#include "addsup/support/simd.hpp"
#include "addsup/trees/left_right/row_lanes.hpp"

ADDSUP_KERNEL_BEGIN
namespace addsup::trees::ADDSUP_ISA {

template <class Cell>
void copy_cells(Source<Cell> source, std::size_t size, Cell* out) {
  constexpr std::size_t kLanes = simd::kLanes<Cell>;
  const Adder<Cell, simd::Vector<Cell>> adding(source.cost);
  std::size_t k = 0;
  for (; k + kLanes <= size; k += kLanes) simd::store(out + k, adding.plus(source.cells + k));
  for (; k < size; ++k) out[k] = Adder<Cell, Cell>(source.cost).plus(source.cells + k);
}

template <class Cell>
void merge_cells(Source<Cell> skip, Source<Cell> take, std::size_t size, Cell* out, Cell* bits) {
  merge_lanes<Cell, simd::Vector<Cell>>(skip, take, size, out, bits);
}

template <class Cell>
bool took(const Cell* bits, std::size_t cell) {
  const BitPlace<Cell, simd::Vector<Cell>> place(cell);
  return (bits[place.word] >> place.bit & 1) != 0;
}

template <class Cell>
void merge_tags(Source<Cell> skip, Source<Cell> take, std::size_t size, const Tag* skip_tags,
                const Tag* take_tags, Tag* out) {
  const Adder<Cell, Cell> skipping(skip.cost);
  const Adder<Cell, Cell> taking(take.cost);
  // Cells and tags differ in width, so the compiler chooses the vectors.
  for (std::size_t k = 0; k < size; ++k) {
    const Tag skip_tag = skip_tags[k];
    const Tag take_tag = take_tags[k];
    out[k] = taking.plus(take.cells + k) < skipping.plus(skip.cells + k) ? take_tag : skip_tag;
  }
}

// NOLINTBEGIN(bugprone-macro-parentheses)
#define ADDSUP_ROW_KERNELS(Cell)                                                    \
  template void copy_cells(Source<Cell>, std::size_t, Cell*);                       \
  template void merge_cells(Source<Cell>, Source<Cell>, std::size_t, Cell*, Cell*); \
  template bool took(const Cell*, std::size_t);                                     \
  template void merge_tags(Source<Cell>, Source<Cell>, std::size_t, const Tag*, const Tag*, Tag*);
// NOLINTEND(bugprone-macro-parentheses)

ADDSUP_ROW_KERNELS(std::int8_t)
ADDSUP_ROW_KERNELS(std::int16_t)
ADDSUP_ROW_KERNELS(std::int32_t)
ADDSUP_ROW_KERNELS(std::int64_t)

}  // namespace addsup::trees::ADDSUP_ISA
ADDSUP_KERNEL_END
