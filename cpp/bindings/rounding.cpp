// Bindings for the rounding family.
#include "bindings/common.hpp"

namespace addsup::bindings {

void bind_rounding(py::module_& /*module*/) {}

}  // namespace addsup::bindings
