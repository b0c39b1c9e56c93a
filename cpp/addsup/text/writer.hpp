// Writing cells back as delimited text, with new numbers in some columns.
//
// A line is one row of the output. The caller decides how each number looks and which cells need
// guarding; this only copies, prints digits and quotes, in one pass.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "addsup/support/budget.hpp"
#include "addsup/text/delimited.hpp"

namespace addsup {

// The text around a number's digits, its sign included.
struct Affixes {
  std::string before, after;
};

// Line k shows |digits[k]| / 10^places within affixes[form[k]], or its own cell if form[k] < 0.
struct NumberColumn {
  std::size_t column = 0;
  std::span<const std::int64_t> digits;
  std::span<const std::int32_t> form;
  std::vector<Affixes> affixes;
  std::size_t places = 0;
  std::string decimal_mark, group_mark;
  bool lakh = false;  // groups of two digits before the last three: 12,34,567
};

// Line k has the first counts[k] cells of row rows[k].
struct Lines {
  std::span<const std::int64_t> rows, counts;
  std::span<const std::uint8_t> guarded;  // for each cell of the input: put a ' before it
  char separator = ',';
  std::string line_end;
};

// Cells are quoted where they need it, and lose any leading bytes 0x01, the caller's own marks.
std::string join_cells(const CellsView& cells, const Lines& lines,
                       std::span<const NumberColumn> numbers, Budget& budget);

}  // namespace addsup
