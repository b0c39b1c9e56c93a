// The reader of delimited text, on known and on random bytes.
#include "addsup/text/delimited.hpp"

#include <doctest/doctest.h>

#include <algorithm>
#include <numeric>
#include <random>
#include <stdexcept>

using namespace addsup;

TEST_CASE("shapes and words") {
  Budget budget;
  const Cells cells =
      split_cells("a,\"$1,205.50\"\r\nEast TOTAL:,0.5e-12\rsubtotals\n", ',', budget);
  const CellsView view{cells.text, cells.cell_start, cells.row_start};
  const Shapes shapes = column_shapes(view, std::vector<std::int64_t>{0, 1, 2}, 1, budget);
  CHECK(shapes.distinct == std::vector<std::string>{"$9,999.99", "0.9e-12", ""});
  CHECK(shapes.digits == HugeVector<std::int64_t>{120550, 5, 0});
  CHECK(rows_with_word(view, 0, std::vector<std::string>{"total"}, budget) ==
        std::vector<std::int64_t>{1});
}

TEST_CASE("random bytes stay in bounds") {
  constexpr std::string_view kAlphabet = "\",, \t\n\r099999e.a\xc3";
  std::mt19937 random(1);
  Budget budget;
  for (int round = 0; round < 20000; ++round) {
    // A vector of the exact size, so that a sanitizer sees any read past the end.
    std::vector<char> text(random() % 40);
    for (char& c : text) c = kAlphabet[random() % kAlphabet.size()];
    try {
      const Cells cells = split_cells({text.data(), text.size()}, ", \t\n"[round % 4], budget);
      REQUIRE(std::ranges::is_sorted(cells.cell_start));
      REQUIRE(cells.row_start.back() + 1 == cells.cell_start.size());
      const CellsView view{cells.text, cells.cell_start, cells.row_start};
      std::vector<std::int64_t> rows(cells.row_width.size());
      std::iota(rows.begin(), rows.end(), 0);
      REQUIRE(column_shapes(view, rows, round % 3, budget).shape.size() == rows.size());
      REQUIRE(rows_with_word(view, 0, std::vector<std::string>{"a"}, budget).size() <= rows.size());
    } catch (const std::invalid_argument&) {
      REQUIRE(std::ranges::count(text, '"') > 0);
    }
  }
}
