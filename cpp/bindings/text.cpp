// Bindings for the per-cell work of the command's file reader.
#include <cstdint>
#include <string>
#include <string_view>

#include "addsup/text/delimited.hpp"
#include "bindings/common.hpp"

namespace addsup::bindings {

void bind_text(py::module_& module) {
  using Text = Array<std::uint8_t>;
  using Starts = Array<std::uint32_t>;
  module.def("split_cells", [](std::string_view input, char separator) {
    Cells cells = run([&](Budget& budget) { return split_cells(input, separator, budget); });
    return py::make_tuple(to_array(std::move(cells.text)), to_array(std::move(cells.cell_start)),
                          to_array(std::move(cells.row_start)),
                          to_array(std::move(cells.row_width)));
  });
  module.def("column_shapes",
             [](const Text& text, const Starts& cell_start, const Starts& row_start,
                const Array<std::int64_t>& rows, std::size_t column) {
               Shapes shapes = run([&](Budget& budget) {
                 return column_shapes({view(text), view(cell_start), view(row_start)}, view(rows),
                                      column, budget);
               });
               py::list distinct;
               for (const std::string& shape : shapes.distinct) distinct.append(py::str(shape));
               return py::make_tuple(distinct, to_array(std::move(shapes.shape)),
                                     to_array(std::move(shapes.digits)));
             });
  module.def("rows_with_word",
             [](const Text& text, const Starts& cell_start, const Starts& row_start,
                std::size_t column, const py::list& words) {
               std::vector<std::string> wanted;
               for (const py::handle word : words) wanted.push_back(word.cast<std::string>());
               return to_array(run([&](Budget& budget) {
                 return rows_with_word({view(text), view(cell_start), view(row_start)}, column,
                                       wanted, budget);
               }));
             });
}

}  // namespace addsup::bindings
