// The bridge from a Budget to Python's signals and progress callbacks.
#include "bindings/common.hpp"

namespace addsup::bindings {

Budget make_budget(py::handle limits) {
  const auto listener = [limits](double fraction) {
    const py::gil_scoped_acquire locked;
    if (PyErr_CheckSignals() != 0) throw py::error_already_set();
    if (limits) limits.attr("report")(fraction);
  };
  if (!limits) return Budget(Budget::kNoTimeLimit, Budget::kNoMemoryLimit, listener);
  return Budget(limits.attr("seconds_left").cast<double>(),
                limits.attr("memory").cast<std::size_t>(), listener);
}

py::object stop_reason(Stop stop) {
  if (stop == Stop::none) return py::none();
  return py::str(stop == Stop::time ? "time" : "memory");
}

}  // namespace addsup::bindings
