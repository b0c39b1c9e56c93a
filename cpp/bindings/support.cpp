// Bindings for the decimal conversions behind addsup._amounts and the command's file reader.
#include <cstdint>
#include <string>
#include <string_view>

#include "addsup/support/decimal.hpp"
#include "addsup/support/delimited.hpp"
#include "bindings/common.hpp"

namespace addsup::bindings {
namespace {

void bind_decimal(py::module_& module) {
  module.def("widen_as_printed", [](const Array<float>& x) {
    Array<double> out(x.size());
    run([&, to = mutable_view(out)](Budget& budget) { widen_as_printed(view(x), to, budget); });
    return out;
  });
  module.def("decimal_places", [](const Array<double>& x) {
    return run([&](Budget& budget) { return decimal_places(view(x), budget); });
  });
  module.def("to_units", [](const Array<double>& x, int places, int direction) {
    const Rounding rounding = direction == 0  ? Rounding::nearest
                              : direction < 0 ? Rounding::down
                                              : Rounding::up;
    Array<std::int64_t> out(x.size());
    const bool exact = run([&, to = mutable_view(out)](Budget& budget) {
      return to_units(view(x), places, rounding, to, budget);
    });
    return py::make_tuple(out, exact);
  });
  module.def("from_units", [](const Array<std::int64_t>& units, int places) {
    Array<double> out(units.size());
    run([&, to = mutable_view(out)](Budget& budget) {
      from_units(view(units), places, to, budget);
    });
    return out;
  });
}

void bind_delimited(py::module_& module) {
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

}  // namespace

void bind_support(py::module_& module) {
  bind_decimal(module);
  bind_delimited(module);
}

}  // namespace addsup::bindings
