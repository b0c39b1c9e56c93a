// The writer of delimited text.
#include "addsup/text/writer.hpp"

#include <doctest/doctest.h>

#include <limits>

using namespace addsup;

TEST_CASE("cells are copied, guarded, quoted and replaced") {
  Budget budget;
  const Cells cells = split_cells(
      "\"a\"\"b\",1\n =x,2\n\x01"
      "5\n\nz,-\n",
      ',', budget);
  const CellsView view{cells.text, cells.cell_start, cells.row_start};
  CHECK(rows_like_formulas(view, 0, budget) == std::vector<std::int64_t>{1});
  const std::vector<std::int64_t> rows{0, 1, 2, 3, 4}, counts{2, 2, 2, 0, 2};
  const std::vector<std::int64_t> digits{123456789, -5, std::numeric_limits<std::int64_t>::min(), 0,
                                         0};
  const std::vector<std::int32_t> form{0, 1, 1, -1, -1};
  std::vector<std::uint8_t> guarded(cells.cell_start.size() - 1);
  guarded[2] = 1;
  const std::vector<NumberColumn> numbers{
      {1, digits, form, {{"", ""}, {"(", ")"}}, 2, ".", ",", true}};
  CHECK(join_cells(view, {rows, counts, guarded, ',', "\n"}, numbers, budget) ==
        "\"a\"\"b\",\"12,34,567.89\"\n' =x,(0.05)\n5,\"(92,23,37,20,36,85,47,758.08)\"\n\nz,-\n");
}

TEST_CASE("levels come in order of first appearance") {
  Budget budget;
  const Cells cells = split_cells("1,b\n2,a\n3\n4,b\n", ',', budget);
  const Levels levels = column_levels({cells.text, cells.cell_start, cells.row_start},
                                      std::vector<std::int64_t>{0, 1, 2, 3}, 1, budget);
  CHECK(levels.distinct == std::vector<std::string_view>{"b", "a", ""});
  CHECK(levels.level == HugeVector<std::int32_t>{0, 1, 2, 0});
}
