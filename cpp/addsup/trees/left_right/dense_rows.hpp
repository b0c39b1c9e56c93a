// Rows as arrays, for a Sweep: the table of Johnson and Niemi.
//
// A path uses two resources, neither negative on any arc: weight, and loss against the best path
// at some price. One is the index of a row, and a cell holds the least use of the other at exactly
// that index. At price zero loss is value counted downward, so the same rows serve negative
// values, and an in-tree's rows are as short as those of its complement.
//
// Invariant: a row covers only the window between its first and last cell that can still be
// completed. Cells inside the window are exact unless they hold the type's largest value.
#pragma once

#include <algorithm>
#include <array>
#include <limits>
#include <optional>
#include <vector>

#include "addsup/support/checked.hpp"
#include "addsup/trees/forest.hpp"
#include "addsup/trees/left_right/row_kernel.hpp"

namespace addsup::trees {

// One vertex in terms of the two resources. Arc 0 skips and arc 1 takes.
struct DenseStep {
  std::array<std::int64_t, 2> shift;
  std::array<std::int64_t, 2> cost;
  std::int64_t least_index;
  std::int64_t most_index;
  std::int64_t most_cost;
};

struct DenseTable {
  std::vector<DenseStep> steps;
  // By weight, the best cell has the greatest index * price - cost. By value it is the first.
  std::optional<std::int64_t> price;
};

template <class CellType>
class DenseRows {
 public:
  using Cell = CellType;
  static constexpr Cell kNoPath = std::numeric_limits<Cell>::max();

  // Half-open, and empty if end <= begin.
  struct Window {
    std::int64_t begin = 0;
    std::int64_t end = 0;
    [[nodiscard]] std::size_t size() const { return end > begin ? end - begin : 0; }
    [[nodiscard]] bool holds(std::int64_t index) const { return begin <= index && index < end; }
  };

  struct Plan {
    std::array<Window, 2> arcs;
    Window both;
    Window all;
    std::size_t cells;
  };

  // One bit a cell where both arcs compete.
  struct Trace {
    Window takes;
    Window both;
    Buffer<Cell> bits;
    [[nodiscard]] std::size_t bytes() const { return bits.bytes(); }
  };

  DenseRows(const DenseTable& table, Pacer& pacer) : table_(table), pacer_(pacer) {}

  static void start(Row<Cell>& row, Point origin) {
    row.first = origin.key;
    row.cells()[0] = static_cast<Cell>(origin.content);
    row.size = 1;
  }

  [[nodiscard]] Plan plan(Index v, const Row<Cell>& skip, const Row<Cell>& take,
                          std::int64_t last_key) const {
    const DenseStep& step = table_.steps[v];
    const auto reach = [&](const Row<Cell>& row, int arc) -> Window {
      if (row.size == 0 || step.cost[arc] > step.most_cost) return {};
      const std::int64_t begin = row.first + step.shift[arc];
      const std::int64_t last = begin + static_cast<std::int64_t>(row.size - 1);
      return {std::max(begin, step.least_index), std::min({last, step.most_index, last_key}) + 1};
    };
    const Window a = reach(skip, 0);
    const Window b = reach(take, 1);
    Plan plan{{a, b}, {}, a.size() == 0 ? b : a, 0};
    if (a.size() > 0 && b.size() > 0) {
      plan.both = {std::max(a.begin, b.begin), std::min(a.end, b.end)};
      plan.all = {std::min(a.begin, b.begin), std::max(a.end, b.end)};
    }
    plan.cells = plan.all.size();
    return plan;
  }

  // A row that is nearly all gap is the work of lists. Short of 2^24 cells, starting again on
  // those would cost more than the gap does.
  static bool suits(const Plan& plan, const Row<Cell>& skip, const Row<Cell>& take) {
    return plan.cells <= 64 * (skip.size + take.size) + (std::size_t{1} << 24);
  }

  static std::size_t trace_bytes(const Plan& plan) {
    return (plan.both.size() + kBitsPerBlock - 1) / kBitsPerBlock * (kBitsPerBlock / 8);
  }

  static constexpr bool kNeedsOrigins = false;

  Trace merge(Index v, const Plan& plan, const Merge<Cell>& operands) {
    const auto& [skip, take, out, origins, keep] = operands;
    const DenseStep& step = table_.steps[v];
    Trace trace{plan.arcs[1], plan.both, {}};
    if (keep == Keep::trace) trace.bits.reset(trace_bytes(plan) / sizeof(Cell));
    out.first = plan.all.begin;
    out.size = plan.cells;
    const std::array<const Row<Cell>*, 2> rows{&skip, &take};
    // Each stretch lies wholly inside or outside the window of each arc.
    for (std::int64_t index = plan.all.begin; index < plan.all.end;) {
      auto size = std::min<std::size_t>(plan.all.end - index, kStride);
      std::array<Source<Cell>, 2> from{};
      std::array<const Tag*, 2> tags{};
      for (int arc = 0; arc < 2; ++arc) {
        const Window window = plan.arcs[arc];
        if (window.size() == 0 || index >= window.end) continue;
        const bool inside = index >= window.begin;
        size = std::min<std::size_t>(size, (inside ? window.end : window.begin) - index);
        if (!inside) continue;
        const std::int64_t at = index - step.shift[arc] - rows[arc]->first;
        from[arc] = {rows[arc]->cells() + at, static_cast<Cell>(step.cost[arc])};
        if (keep == Keep::tags) tags[arc] = rows[arc]->tags() + at;
      }
      Cell* bits = trace.bits.data();
      if (bits != nullptr && plan.both.holds(index)) {
        bits += (index - plan.both.begin) / (8 * sizeof(Cell));
      }
      const std::int64_t at = index - out.first;
      fill(from, tags, size, out.cells() + at, bits,
           keep == Keep::tags ? out.tags() + at : nullptr);
      pacer_.spend(size * sizeof(Cell) / 64);
      index += static_cast<std::int64_t>(size);
    }
    trim(out, step.most_cost);
    return trace;
  }

  [[nodiscard]] std::size_t pick(const Row<Cell>& row, std::optional<std::int64_t> goal) const {
    if (goal) return *goal - row.first;
    if (!table_.price) return 0;
    const auto worth = [&](std::size_t k) { return Int128{*table_.price} * k - row.cells()[k]; };
    std::size_t best = 0;
    for (std::size_t k = 1; k < row.size; ++k) {
      pacer_.poll();
      if (row.cells()[k] <= table_.steps.back().most_cost && worth(k) > worth(best)) best = k;
    }
    return best;
  }

  static std::int64_t cursor(const Row<Cell>& row, std::size_t cell) {
    return row.first + static_cast<std::int64_t>(cell);
  }

  // A sweep from a point may count costs from zero: it only trims a little less.
  static constexpr bool kPointsNeedCells = false;

  static Point point(const Row<Cell>& row, std::size_t cell) { return {cursor(row, cell), 0}; }

  bool step_back(Index v, const Trace& trace, std::int64_t& index) const {
    const bool takes = trace.both.holds(index)
                           ? ADDSUP_DISPATCH(took(trace.bits.data(), index - trace.both.begin))
                           : trace.takes.holds(index);
    index -= table_.steps[v].shift[takes ? 1 : 0];
    return takes;
  }

 private:
  // Cells between two looks at the clock: whole blocks of bits.
  static constexpr std::size_t kStride = kBitsPerBlock << 10;

  static void fill(const std::array<Source<Cell>, 2>& from, const std::array<const Tag*, 2>& tags,
                   std::size_t size, Cell* cells, Cell* bits, Tag* out_tags) {
    if (from[0].cells != nullptr && from[1].cells != nullptr) {
      ADDSUP_DISPATCH(merge_cells(from[0], from[1], size, cells, bits));
      if (out_tags == nullptr) return;
      ADDSUP_DISPATCH(merge_tags(from[0], from[1], size, tags[0], tags[1], out_tags));
    } else if (const int arc = from[0].cells == nullptr ? 1 : 0; from[arc].cells != nullptr) {
      ADDSUP_DISPATCH(copy_cells(from[arc], size, cells));
      if (out_tags != nullptr) std::copy_n(tags[arc], size, out_tags);
    } else {
      std::fill_n(cells, size, kNoPath);
      if (out_tags != nullptr) std::fill_n(out_tags, size, Tag{0});
    }
  }

  void trim(Row<Cell>& row, std::int64_t most_cost) {
    const Cell* cells = row.cells();
    std::size_t begin = 0;
    std::size_t end = row.size;
    while (begin < end && cells[begin] > most_cost) ++begin;
    while (begin < end && cells[end - 1] > most_cost) --end;
    pacer_.spend((row.size - (end - begin)) / 8);
    row.offset = begin;
    row.first += static_cast<std::int64_t>(begin);
    row.size = end - begin;
  }

  const DenseTable& table_;
  Pacer& pacer_;
};

}  // namespace addsup::trees
