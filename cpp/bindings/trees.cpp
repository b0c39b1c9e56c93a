// Bindings for the trees family.
#include "addsup/trees/knapsack.hpp"
#include "addsup/trees/partition/partition.hpp"
#include "bindings/common.hpp"

namespace addsup::bindings::for_trees {
namespace {

trees::Index find_cycle(const Integers& parent) {
  const auto parents = view(parent);
  return run([&](Budget& budget) {
    Pacer pacer(budget);
    return trees::find_cycle(parents, pacer);
  });
}

// Holds the caller's arrays for as long as a core reads them.
struct Problem {
  Integers parent;
  Array<bool> needed;
  Integers weight;
  Integers value;
  std::int64_t capacity;

  [[nodiscard]] trees::ForestArrays arrays() const {
    return {view(parent), view(weight), view(value), view(needed)};
  }
};

py::tuple knapsack(const Problem& problem, trees::Method method, double eps, py::handle limits) {
  const trees::ForestArrays arrays = problem.arrays();
  const trees::Selection answer = run(limits, [&](Budget& budget) {
    return trees::solve_knapsack(arrays, problem.capacity, method, eps, budget);
  });
  const trees::Choice& best = answer.best;
  Integers chosen(static_cast<py::ssize_t>(best.ids.size()));
  std::copy(best.ids.begin(), best.ids.end(), chosen.mutable_data());
  return py::make_tuple(chosen, best.value, best.weight, answer.bound, stop_reason(answer.stop));
}

py::tuple partition(const Problem& problem, trees::Method method, double eps, py::handle limits) {
  const trees::ForestArrays arrays = problem.arrays();
  trees::Partition answer = run(limits, [&](Budget& budget) {
    return trees::solve_partition(arrays, problem.capacity, method, eps, budget);
  });
  return py::make_tuple(to_array(std::move(answer.labels)), answer.cut, answer.bound,
                        stop_reason(answer.stop));
}

}  // namespace

void bind(py::module_& module) {
  py::enum_<trees::Method>(module, "Method")
      .value("auto", trees::Method::automatic)
      .value("left_right", trees::Method::left_right)
      .value("bottom_up", trees::Method::bottom_up);
  py::class_<Problem>(module, "Problem")
      .def(py::init<Integers, Array<bool>, Integers, Integers, std::int64_t>(), py::arg("parent"),
           py::arg("needed"), py::arg("weight"), py::arg("value"), py::arg("capacity"));
  module.def("find_cycle", find_cycle, py::arg("parent"));
  module.def("knapsack", knapsack, py::arg("problem"), py::arg("method"), py::arg("eps"),
             py::arg("limits"));
  module.def("partition", partition, py::arg("problem"), py::arg("method"), py::arg("eps"),
             py::arg("limits"));
}

}  // namespace addsup::bindings::for_trees
