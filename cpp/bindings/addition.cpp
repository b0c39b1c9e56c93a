// Bindings for the addition trees of the summation family.
#include "addsup/addition/addition_tree.hpp"
#include "bindings/common.hpp"

namespace addsup::bindings {

void bind_addition(py::module_& module) {
  module.def("addition_tree", [](const Array<double>& x, int method, int levels) {
    const bool refused = static_cast<std::size_t>(x.size()) > addition::kMostTreeTerms;
    Array<std::int32_t> children({refused || x.size() == 0 ? 0 : x.size() - 1, py::ssize_t{2}});
    const addition::TreeReport tree = run([&, to = mutable_view(children)](Budget& budget) {
      return addition::addition_tree(view(x), static_cast<addition::TreeMethod>(method), levels, to,
                                     budget);
    });
    return py::make_tuple(tree.value, tree.error_bound, tree.cost, tree.lower_bound, children,
                          static_cast<int>(tree.method));
  });
}

}  // namespace addsup::bindings
