// Bindings for subset sums and matches.
#include <algorithm>
#include <cstdint>

#include "addsup/subsets/find_subsets.hpp"
#include "addsup/subsets/subset_sum.hpp"
#include "bindings/common.hpp"

namespace addsup::bindings::for_subsets {
namespace {

// For a short list a copy is cheaper than handing over the memory.
Integers copy_of(const std::vector<std::int64_t>& values) {
  Integers array(static_cast<py::ssize_t>(values.size()));
  std::ranges::copy(values, array.mutable_data());
  return array;
}

py::tuple subset_sum(const Integers& amounts, std::int64_t target, const py::object& copies,
                     double eps, py::handle limits) {
  subsets::SumOptions options{.eps = eps};
  py::object held;
  if (!copies.is_none()) {
    const Integers array(copies);
    options.copies = view(array);
    held = array;
  }
  const subsets::BestSum best = run(limits, [&](Budget& budget) {
    Pacer pacer(budget);
    return subsets::subset_sum(view(amounts), target, options, pacer);
  });
  return py::make_tuple(copy_of(best.chosen), held ? py::object(copy_of(best.counts)) : py::none(),
                        best.value, best.bound, stop_reason(best.stop));
}

py::tuple find_subsets(const Integers& amounts, std::pair<std::int64_t, std::int64_t> window,
                       std::size_t max_size, std::size_t limit, py::handle judge,
                       py::handle limits) {
  subsets::Query query{.amounts = view(amounts),
                       .low = window.first,
                       .high = window.second,
                       .max_size = max_size,
                       .limit = limit};
  py::object held;
  if (!judge.is_none()) {
    const Integers kinds(judge.attr("kinds"));
    query.kinds = view(kinds);
    held = kinds;
    query.accept = [judge](const subsets::Places& places) {
      const py::gil_scoped_acquire locked;
      return judge(copy_of(places)).cast<bool>();
    };
  }
  const subsets::Found found =
      run(limits, [&](Budget& budget) { return subsets::find_subsets(query, budget); });
  py::list matches, totals;
  for (const subsets::Places& places : found.subsets) {
    if (PyErr_CheckSignals() != 0) throw py::error_already_set();
    std::int64_t total = 0;
    for (const std::int64_t place : places) total += query.amounts[static_cast<std::size_t>(place)];
    matches.append(copy_of(places));
    totals.append(total);
  }
  return py::make_tuple(matches, totals, found.more, stop_reason(found.stop));
}

}  // namespace

void bind(py::module_& module) {
  for_reconcile::bind(module);
  module.def("subset_sum", &subset_sum, py::arg("amounts"), py::arg("target"), py::arg("copies"),
             py::arg("eps"), py::arg("limits"));
  module.def("find_subsets", &find_subsets, py::arg("amounts"), py::arg("window"),
             py::arg("max_size"), py::arg("limit"), py::arg("judge"), py::arg("limits"));
}

}  // namespace addsup::bindings::for_subsets
