// Bindings for the trees family.
#include "addsup/trees/knapsack.hpp"
#include "addsup/trees/partition/partition.hpp"
#include "bindings/common.hpp"

namespace addsup::bindings {
namespace {

using Integers = Array<std::int64_t>;

trees::Index find_cycle(const Integers& parent) {
  const auto parents = view(parent);
  return run([&](Budget& budget) {
    Pacer pacer(budget);
    return trees::find_cycle(parents, pacer);
  });
}

py::tuple knapsack(const Integers& parent, const Array<bool>& needed, const Integers& weight,
                   const Integers& value, std::int64_t capacity, std::uint8_t method, double eps,
                   py::handle limits) {
  const trees::ForestArrays arrays{view(parent), view(weight), view(value), view(needed)};
  const trees::Selection answer = run(limits, [&](Budget& budget) {
    return trees::solve_knapsack(arrays, capacity, trees::Method{method}, eps, budget);
  });
  const trees::Choice& best = answer.best;
  Integers chosen(static_cast<py::ssize_t>(best.ids.size()));
  std::copy(best.ids.begin(), best.ids.end(), chosen.mutable_data());
  return py::make_tuple(chosen, best.value, best.weight, answer.bound, stop_reason(answer.stop));
}

py::tuple partition(const Integers& parent, const Integers& weight, const Integers& value,
                    std::int64_t capacity, std::uint8_t method, double eps, py::handle limits) {
  const trees::ForestArrays arrays{view(parent), view(weight), view(value), {}};
  trees::Partition answer = run(limits, [&](Budget& budget) {
    return trees::solve_partition(arrays, capacity, trees::Method{method}, eps, budget);
  });
  return py::make_tuple(to_array(std::move(answer.labels)), answer.cut, answer.bound,
                        stop_reason(answer.stop));
}

}  // namespace

void bind_trees(py::module_& module) {
  module.def("find_cycle", find_cycle);
  module.def("knapsack", knapsack);
  module.def("partition", partition);
}

}  // namespace addsup::bindings
