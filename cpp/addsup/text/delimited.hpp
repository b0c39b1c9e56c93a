// The per-cell work of reading a delimited text file; every judgement is left to the caller.
//
// A cell's shape is its text with each digit replaced by 9, except a leading 0 and an exponent:
// "$9,999.99". A column's levels are its distinct texts. A million numbers have only a few dozen
// shapes, and a million labels few levels, so the caller can afford to study each with care and
// apply the verdict to all its cells at once. Every function takes one pass over its cells.
#pragma once

#include <cassert>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "addsup/support/budget.hpp"
#include "addsup/support/huge_pages.hpp"

namespace addsup {

// Cell c is text[cell_start[c], cell_start[c + 1]), with its quotes undone. Row r holds the cells
// [row_start[r], row_start[r + 1]), of which those from row_width[r] on are blank.
struct Cells {
  HugeVector<std::uint8_t> text;
  HugeVector<std::uint32_t> cell_start, row_start, row_width;
};

struct CellsView {
  std::span<const std::uint8_t> text;
  std::span<const std::uint32_t> cell_start, row_start;

  // A row too short to have the column is blank there. The row must be in range.
  [[nodiscard]] std::span<const std::uint8_t> at(std::size_t row, std::size_t column) const {
    assert(row + 1 < row_start.size());
    const std::size_t cell = row_start[row] + column;
    if (cell >= row_start[row + 1]) return {};
    return text.subspan(cell_start[cell], cell_start[cell + 1] - cell_start[cell]);
  }
};

// Splits UTF-8 text of under 4 GiB at `separator` and at LF, CRLF or CR. A space as separator
// stands for any run of spaces and tabs. Throws std::invalid_argument for a quote that would
// swallow the rows after it.
Cells split_cells(std::string_view input, char separator, Budget& budget);

struct Shapes {
  std::vector<std::string> distinct;  // in order of first appearance
  HugeVector<std::int32_t> shape;     // for each row, an index into `distinct`
  HugeVector<std::int64_t> digits;    // the digits before any exponent; -1 past 18 of them
};

Shapes column_shapes(const CellsView& cells, std::span<const std::int64_t> rows, std::size_t column,
                     Budget& budget);

struct Levels {
  std::vector<std::string_view> distinct;  // in order of first appearance; views of the cells
  HugeVector<std::int32_t> level;          // for each row, an index into `distinct`
};

Levels column_levels(const CellsView& cells, std::span<const std::int64_t> rows, std::size_t column,
                     Budget& budget);

// The rows, ascending, whose cell in the column may start as a spreadsheet's formula does: its
// first byte past spaces and control characters is one of = + - @, or begins a character that may
// be a wide form of those or another kind of space.
std::vector<std::int64_t> rows_like_formulas(const CellsView& cells, std::size_t column,
                                             Budget& budget);

// The rows, ascending, whose cell in the column begins or ends with one of the words. The words are
// in lower case, and ASCII letters match in either case.
std::vector<std::int64_t> rows_with_word(const CellsView& cells, std::size_t column,
                                         std::span<const std::string> words, Budget& budget);

}  // namespace addsup
