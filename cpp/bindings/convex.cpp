// Bindings for the convex family.
#include "bindings/common.hpp"

namespace addsup::bindings {

void bind_convex(py::module_& /*module*/) {}

}  // namespace addsup::bindings
