// What every binding file shares: arrays in and out without copies, and running a core with
// the GIL released.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>

#include <cstdint>
#include <memory>
#include <span>
#include <utility>
#include <vector>

#include "addsup/support/budget.hpp"

namespace addsup::bindings {

namespace py = pybind11;

// Contiguous and native. The Python layer also sees to alignment: see addsup._arrays.native.
template <class T>
using Array = py::array_t<T, py::array::c_style>;
using Floats = Array<double>;
using Integers = Array<std::int64_t>;

template <class T>
std::span<const T> view(const Array<T>& array) {
  return {array.data(), static_cast<std::size_t>(array.size())};
}

template <class T>
std::span<T> mutable_view(Array<T>& array) {
  return {array.mutable_data(), static_cast<std::size_t>(array.size())};
}

// Hands the vector's memory to NumPy.
template <class T, class Allocator>
Array<T> to_array(std::vector<T, Allocator>&& values) {
  using Vector = std::vector<T, Allocator>;
  auto owned = std::make_unique<Vector>(std::move(values));
  const py::capsule keeper(owned.get(), [](void* p) { delete static_cast<Vector*>(p); });
  const Vector* kept = owned.release();
  return Array<T>(static_cast<py::ssize_t>(kept->size()), kept->data(), keeper);
}

// A budget that answers Ctrl-C, under the limits of an addsup._limits.Limits if one is given.
// The caller keeps `limits` alive for as long as the budget.
Budget make_budget(py::handle limits);

// Returns work(budget), run without the GIL. `work` must not touch Python objects.
template <class Work>
auto run(py::handle limits, const Work& work) {
  Budget budget = make_budget(limits);
  const py::gil_scoped_release unlocked;
  return work(budget);
}

template <class Work>
auto run(const Work& work) {
  return run(py::handle(), work);
}

// Returns work(pacer), run without the GIL.
template <class Work>
auto run_paced(const Work& work) {
  return run([&](Budget& budget) {
    Pacer pacer(budget);
    return work(pacer);
  });
}

// None, "time" or "memory": what addsup._limits.Limits.finish takes.
py::object stop_reason(Stop stop);

// Each file has a namespace of its own, since all are compiled as one unit.
// clang-format off
namespace for_addition { void bind(py::module_& module); }
namespace for_amounts { void bind(py::module_& module); }
namespace for_chains { void bind(py::module_& module); }
namespace for_flow { void bind(py::module_& module); }
namespace for_piecewise { void bind(py::module_& module); }
namespace for_reconcile { void bind(py::module_& module); }
namespace for_rounding { void bind(py::module_& module); }
namespace for_rounding_sums { void bind(py::module_& module); }
namespace for_storage { void bind(py::module_& module); }
namespace for_subsets { void bind(py::module_& module); }
namespace for_summation { void bind(py::module_& module); }
namespace for_text { void bind(py::module_& module); }
namespace for_trees { void bind(py::module_& module); }
// clang-format on

}  // namespace addsup::bindings
