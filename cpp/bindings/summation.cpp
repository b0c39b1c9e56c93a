// Bindings for the summation family.
#include "bindings/common.hpp"

namespace addsup::bindings {

void bind_summation(py::module_& /*module*/) {}

}  // namespace addsup::bindings
