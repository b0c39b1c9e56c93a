// Bindings for addition trees.
#include <pybind11/native_enum.h>

#include "addsup/addition/addition_tree.hpp"
#include "bindings/common.hpp"

namespace addsup::bindings::for_addition {

void bind(py::module_& module) {
  using namespace addition;
  py::native_enum<TreeMethod>(module, "Method", "enum.Enum")
      .value("auto", TreeMethod::automatic)
      .value("balanced", TreeMethod::balanced)
      .value("huffman", TreeMethod::huffman)
      .value("grouped", TreeMethod::grouped)
      .value("matched", TreeMethod::matched)
      .value("optimal", TreeMethod::optimal)
      .finalize();
  py::class_<TreeReport>(module, "Report")
      .def_readonly("method", &TreeReport::method)
      .def_readonly("value", &TreeReport::value)
      .def_readonly("error_bound", &TreeReport::error_bound)
      .def_readonly("cost", &TreeReport::cost)
      .def_readonly("lower_bound", &TreeReport::lower_bound);
  module.def(
      "addition_tree",
      [](const Array<double>& x, TreeMethod method, int levels) {
        const bool refused = static_cast<std::size_t>(x.size()) > kMostTreeTerms;
        Array<std::int32_t> children({refused || x.size() == 0 ? 0 : x.size() - 1, py::ssize_t{2}});
        const TreeReport report = run([&, to = mutable_view(children)](Budget& budget) {
          return addition_tree(view(x), method, levels, to, budget);
        });
        return py::make_tuple(report, children);
      },
      py::arg("x"), py::arg("method"), py::arg("levels"));
}

}  // namespace addsup::bindings::for_addition
