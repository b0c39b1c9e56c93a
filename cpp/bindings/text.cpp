// Bindings for the per-cell work of the command's file reader and writer.
#include <cstdint>
#include <string>
#include <string_view>

#include "addsup/text/delimited.hpp"
#include "addsup/text/writer.hpp"
#include "bindings/common.hpp"

namespace addsup::bindings::for_text {
namespace {

// A view of an array that `owner` keeps alive. A conversion would make a copy that nobody keeps.
template <class T>
std::span<const T> field(py::handle owner, const char* name) {
  const py::object array = owner.attr(name);
  if (!py::isinstance<Array<T>>(array)) throw py::type_error(std::string(name) + ": wrong type");
  return view(array.cast<Array<T>>());
}

CellsView cells_of(py::handle cells) {
  return {field<std::uint8_t>(cells, "text"), field<std::uint32_t>(cells, "cell_start"),
          field<std::uint32_t>(cells, "row_start")};
}

NumberColumn numbers_of(py::handle numbers) {
  std::vector<Affixes> affixes;
  for (const py::handle pair : numbers.attr("affixes")) {
    auto [before, after] = pair.cast<std::pair<std::string, std::string>>();
    affixes.push_back({std::move(before), std::move(after)});
  }
  return {.column = numbers.attr("column").cast<std::size_t>(),
          .digits = field<std::int64_t>(numbers, "digits"),
          .form = field<std::int32_t>(numbers, "form"),
          .affixes = std::move(affixes),
          .places = numbers.attr("places").cast<std::size_t>(),
          .decimal_mark = numbers.attr("decimal_mark").cast<std::string>(),
          .group_mark = numbers.attr("group_mark").cast<std::string>(),
          .lakh = numbers.attr("lakh").cast<bool>()};
}

template <class Texts>
py::list to_list(const Texts& texts) {
  py::list list;
  for (const std::string_view text : texts) list.append(py::str(text));
  return list;
}

py::tuple split(std::string_view input, char separator) {
  Cells cells = run([&](Budget& budget) { return split_cells(input, separator, budget); });
  return py::make_tuple(to_array(std::move(cells.text)), to_array(std::move(cells.cell_start)),
                        to_array(std::move(cells.row_start)), to_array(std::move(cells.row_width)));
}

py::tuple shapes(py::handle cells, const Array<std::int64_t>& rows, std::size_t column) {
  const CellsView seen = cells_of(cells);
  Shapes found =
      run([&](Budget& budget) { return column_shapes(seen, view(rows), column, budget); });
  return py::make_tuple(to_list(found.distinct), to_array(std::move(found.shape)),
                        to_array(std::move(found.digits)));
}

py::tuple levels(py::handle cells, const Array<std::int64_t>& rows, std::size_t column) {
  const CellsView seen = cells_of(cells);
  Levels found =
      run([&](Budget& budget) { return column_levels(seen, view(rows), column, budget); });
  return py::make_tuple(to_list(found.distinct), to_array(std::move(found.level)));
}

Array<std::int64_t> with_word(py::handle cells, std::size_t column, const py::list& words) {
  const CellsView seen = cells_of(cells);
  std::vector<std::string> wanted;
  for (const py::handle word : words) wanted.push_back(word.cast<std::string>());
  return to_array(
      run([&](Budget& budget) { return rows_with_word(seen, column, wanted, budget); }));
}

Array<std::int64_t> like_formulas(py::handle cells, std::size_t column) {
  const CellsView seen = cells_of(cells);
  return to_array(run([&](Budget& budget) { return rows_like_formulas(seen, column, budget); }));
}

py::bytes join(py::handle cells, py::handle lines, const py::list& numbers) {
  const CellsView seen = cells_of(cells);
  const Lines wanted{.rows = field<std::int64_t>(lines, "rows"),
                     .counts = field<std::int64_t>(lines, "counts"),
                     .guarded = field<std::uint8_t>(lines, "guarded"),
                     .separator = lines.attr("separator").cast<char>(),
                     .line_end = lines.attr("line_end").cast<std::string>()};
  std::vector<NumberColumn> columns;
  for (const py::handle column : numbers) columns.push_back(numbers_of(column));
  return run([&](Budget& budget) { return join_cells(seen, wanted, columns, budget); });
}

}  // namespace

void bind(py::module_& module) {
  using py::arg;
  module.def("split_cells", &split, arg("text"), arg("separator"));
  module.def("column_shapes", &shapes, arg("cells"), arg("rows"), arg("column"));
  module.def("column_levels", &levels, arg("cells"), arg("rows"), arg("column"));
  module.def("rows_with_word", &with_word, arg("cells"), arg("column"), arg("words"));
  module.def("rows_like_formulas", &like_formulas, arg("cells"), arg("column"));
  module.def("join_cells", &join, arg("cells"), arg("lines"), arg("numbers"));
}

}  // namespace addsup::bindings::for_text
