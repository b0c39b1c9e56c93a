// What every binding file shares: arrays in and out without copies, and running a core with
// the GIL released.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>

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

// None, "time" or "memory": what addsup._limits.Limits.finish takes.
py::object stop_reason(Stop stop);

void bind_amounts(py::module_& module);
void bind_text(py::module_& module);
void bind_summation(py::module_& module);
void bind_addition(py::module_& module);
void bind_rounding(py::module_& module);
void bind_piecewise(py::module_& module);
void bind_flow(py::module_& module);
void bind_storage(py::module_& module);
void bind_trees(py::module_& module);
void bind_subsets(py::module_& module);
void bind_chains(py::module_& module);

}  // namespace addsup::bindings
