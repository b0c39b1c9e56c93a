// Rows as lists of undominated states, for a Sweep. A list is never longer than a dense row by
// weight or by value, and its cost does not depend on the size of the numbers.
//
// Invariant: weights and values both rise strictly along a list, and each state meets the
// thresholds of its vertex.
#pragma once

#include <optional>
#include <vector>

#include "addsup/trees/left_right/diagram.hpp"
#include "addsup/trees/left_right/row.hpp"
#include "addsup/trees/relaxation.hpp"

namespace addsup::trees {

// What a path from a vertex to the sink must offer, if some path from the source is to complete
// it to a set that fits and reaches the target.
struct Threshold {
  Int128 least_gain;
  std::int64_t least_value;
  std::int64_t most_weight;
};

// Which dense rows may take over from lists that fill up.
struct DenseOptions {
  bool by_weight = false;
  bool by_value = false;
};

class ListRows {
 public:
  struct Cell {
    std::int64_t weight;
    std::int64_t value;
  };

  struct Plan {
    std::size_t skips;  // how many states of each successor are light enough
    std::size_t takes;
    std::size_t cells;
  };

  // For each state, twice its position in the successor's list, plus 1 if it takes.
  struct Trace {
    std::vector<std::uint32_t> origins;
    [[nodiscard]] std::size_t bytes() const { return origins.size() * sizeof(std::uint32_t); }
  };

  // Keeps `shorter_by_value` at whether dense rows by value would have been the shorter so far.
  ListRows(const Diagram& diagram, const std::vector<Threshold>& thresholds, Price price,
           DenseOptions dense, bool& shorter_by_value, Pacer& pacer)
      : diagram_(diagram),
        thresholds_(thresholds),
        price_(price),
        dense_(dense),
        shorter_by_value_(shorter_by_value),
        pacer_(pacer) {}

  static void start(Row<Cell>& row, Point origin) {
    row.cells()[0] = {origin.key, origin.content};
    row.size = 1;
  }

  [[nodiscard]] Plan plan(Index v, const Row<Cell>& skip, const Row<Cell>& take,
                          std::int64_t last_key) const;
  [[nodiscard]] bool suits(const Plan& plan, const Row<Cell>& skip, const Row<Cell>& take) const;
  static std::size_t trace_bytes(const Plan& plan) { return plan.cells * sizeof(std::uint32_t); }
  static constexpr bool kNeedsOrigins = true;
  Trace merge(Index v, const Plan& plan, const Merge<Cell>& operands);

  static std::size_t pick(const Row<Cell>& row, std::optional<std::int64_t> /*goal*/) {
    return row.size - 1;
  }

  static constexpr bool kPointsNeedCells = true;

  static Point point(const Row<Cell>& row, std::size_t cell) {
    return {row.cells()[cell].weight, row.cells()[cell].value};
  }

  static std::int64_t cursor(const Row<Cell>& /*row*/, std::size_t cell) {
    return static_cast<std::int64_t>(cell);
  }

  static bool step_back(Index /*v*/, const Trace& trace, std::int64_t& cursor) {
    const std::uint32_t origin = trace.origins[cursor];
    cursor = origin >> 1;
    return (origin & 1) != 0;
  }

 private:
  const Diagram& diagram_;
  const std::vector<Threshold>& thresholds_;
  Price price_;
  DenseOptions dense_;
  bool& shorter_by_value_;
  Pacer& pacer_;
  double states_ = 0;
  double weight_cells_ = 0;
  double value_cells_ = 0;
};

}  // namespace addsup::trees
