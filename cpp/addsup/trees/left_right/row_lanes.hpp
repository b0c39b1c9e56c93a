// The merge of two dense rows, for any number of lanes. The kernel runs it on vectors, and the
// benchmark also on single cells.
#pragma once

#include <algorithm>
#include <cstring>
#include <limits>

#include "addsup/support/simd.hpp"
#include "addsup/trees/left_right/row_kernel.hpp"

ADDSUP_KERNEL_BEGIN
namespace addsup::trees::ADDSUP_ISA {

// Adds a cost without passing the largest cell.
template <class Cell, class Lanes>
class Adder {
 public:
  explicit Adder(Cell cost)
      : cost_(static_cast<Lanes>(Lanes{} + cost)),
        room_(static_cast<Lanes>(std::numeric_limits<Cell>::max() - cost_)) {}

  [[nodiscard]] Lanes plus(const Cell* cells) const {
    Lanes lanes;
    std::memcpy(&lanes, cells, sizeof lanes);
    return static_cast<Lanes>(simd::min(lanes, room_) + cost_);
  }

 private:
  Lanes cost_;
  Lanes room_;
};

// Cell k's bit is in word `word` of the output, at `bit`: each lane collects its own bits, which
// needs no instruction that crosses lanes.
template <class Cell, class Lanes>
struct BitPlace {
  // NOLINTNEXTLINE(bugprone-sizeof-expression): a single cell is one lane
  static constexpr std::size_t kLanes = sizeof(Lanes) / sizeof(Cell);
  static constexpr std::size_t kBlock = 8 * sizeof(Lanes);

  explicit BitPlace(std::size_t k)
      : word(k / kBlock * kLanes + k % kLanes), bit(k % kBlock / kLanes) {}

  std::size_t word;
  std::size_t bit;
};

template <class Cell, class Lanes>
void merge_lanes(Source<Cell> skip, Source<Cell> take, std::size_t size, Cell* out, Cell* bits) {
  using Place = BitPlace<Cell, Lanes>;
  const Adder<Cell, Lanes> skipping(skip.cost);
  const Adder<Cell, Lanes> taking(take.cost);
  const auto flag = [](std::size_t bit) { return static_cast<Cell>(std::uint64_t{1} << bit); };
  std::size_t k = 0;
  for (; k + Place::kBlock <= size; k += Place::kBlock) {
    Lanes word{};
#pragma GCC unroll 16
    for (std::size_t bit = 0; bit < 8 * sizeof(Cell); ++bit) {
      const std::size_t at = k + bit * Place::kLanes;
      const Lanes a = skipping.plus(skip.cells + at);
      const Lanes b = taking.plus(take.cells + at);
      const Lanes least = simd::min(a, b);
      std::memcpy(out + at, &least, sizeof least);
      if constexpr (Place::kLanes == 1) {
        word |= static_cast<Cell>(-Cell{b < a} & flag(bit));
      } else {
        word |= (b < a) & flag(bit);
      }
    }
    if (bits != nullptr) std::memcpy(bits + Place(k).word, &word, sizeof word);
  }
  if (k < size && bits != nullptr) std::fill_n(bits + Place(k).word, Place::kLanes, Cell{0});
  for (; k < size; ++k) {
    const Cell a = Adder<Cell, Cell>(skip.cost).plus(skip.cells + k);
    const Cell b = Adder<Cell, Cell>(take.cost).plus(take.cells + k);
    out[k] = simd::min(a, b);
    if (bits != nullptr) bits[Place(k).word] |= b < a ? flag(Place(k).bit) : Cell{0};
  }
}

}  // namespace addsup::trees::ADDSUP_ISA
ADDSUP_KERNEL_END
