// Bindings for the storage family.
#include "bindings/common.hpp"

namespace addsup::bindings {

void bind_storage(py::module_& /*module*/) {}

}  // namespace addsup::bindings
