// Bindings for the subsets family.
#include "bindings/common.hpp"

namespace addsup::bindings {

void bind_subsets(py::module_& /*module*/) {}

}  // namespace addsup::bindings
