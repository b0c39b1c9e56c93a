// Bindings for the trees family.
#include "bindings/common.hpp"

namespace addsup::bindings {

void bind_trees(py::module_& /*module*/) {}

}  // namespace addsup::bindings
