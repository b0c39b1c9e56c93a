// Bindings for the decimal conversions behind addsup._amounts.
#include <cstdint>

#include "addsup/support/decimal.hpp"
#include "bindings/common.hpp"

namespace addsup::bindings {

void bind_support(py::module_& module) {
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

}  // namespace addsup::bindings
