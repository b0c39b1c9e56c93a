// Controlled rounding of a table: every cell, total and subtotal goes to its floor or ceiling,
// and the totals remain the sums of their cells.
//
// The totals form two nested families, along the rows and down the columns. That makes
// the figures the arcs of a network, so a rounding always exists, and a flow finds it in near
// linear time and linear memory. Groups on both axes are no network: see sums/sums.hpp. Paper: the
// running method applies Donald E. Knuth, "Two-way rounding", Theorem 4.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "addsup/rounding/paced.hpp"
#include "addsup/rounding/remainders.hpp"
#include "addsup/support/budget.hpp"

namespace addsup::rounding {

// Cells are row-major. Group 0 is the whole table; every other holds a row, at some depth, and
// comes after its parent.
struct Table {
  Remainders cells;
  std::size_t columns;
  std::span<const std::int64_t> group_of;   // by row: its innermost group
  std::span<const std::int64_t> parent_of;  // by group; the first entry is unused

  [[nodiscard]] std::size_t rows() const { return group_of.size(); }
  [[nodiscard]] std::size_t groups() const { return parent_of.size(); }

  // Totals are numbered: those of the rows, then for each group one a column and, as column
  // `columns`, one for all its cells.
  [[nodiscard]] std::size_t totals() const { return total_of(groups(), 0); }
  [[nodiscard]] std::size_t total_of(std::size_t group, std::size_t column) const {
    return rows() + group * (columns + 1) + column;
  }

  // Every total of value(cell).
  template <class Sum, class Value>
  std::vector<Sum> add_up(const Value& value, Pacer& pacer) const {
    std::vector<Sum> sums(totals());
    for (std::size_t row = 0; row < rows(); ++row) {
      Sum* const below = &sums[total_of(group_of[row], 0)];
      Sum across = 0;
      paced(columns, pacer, [&, first = row * columns](std::size_t column) {
        const auto cell = value(first + column);
        across += cell;
        below[column] += cell;
      });
      sums[row] = across;
      below[columns] += across;
    }
    for (std::size_t group = groups() - 1; group > 0; --group) {
      for (std::size_t column = 0; column <= columns; ++column) {
        sums[total_of(parent_of[group], column)] += sums[total_of(group, column)];
      }
      pacer.poll(columns + 1);
    }
    return sums;
  }

  // The remainder of every total.
  [[nodiscard]] std::vector<std::int64_t> total_remainders(Pacer& pacer) const;
};

struct NearestTable {
  Ups ups;
  // By total. Each cell minimises |error| + value * (the prices of the totals that hold it), and
  // each total |error| - value * price. Those terms cancel in any table that adds up.
  std::vector<double> prices;
};

struct RunningTable {
  Ups ups;
  std::int64_t discrepancy;
};

// The least summed absolute error of cells and totals.
NearestTable round_table_nearest(const Table& table, const Noise& noise, Budget& budget);

// Every figure right in expectation.
Ups round_table_at_random(const Table& table, const Noise& noise, std::uint64_t seed,
                          Budget& budget);

// The least discrepancy over the running totals along each row, along the column totals, and down
// each column (row totals included) over the rows and subgroups that a group directly holds.
// It needs no tolerance: n amounts miss by at most n / (n + 1), which pins any total that near.
RunningTable round_table_running(const Table& table, Budget& budget);

// The summed absolute error of cells and totals.
Int128 table_error(const Table& table, std::span<const std::uint8_t> ups, Budget& budget);

}  // namespace addsup::rounding
