// Bindings for flows on series-parallel networks.
#include "addsup/flow/flow.hpp"

#include <cstdint>

#include "bindings/common.hpp"

namespace addsup::bindings::for_flow {
namespace {

using namespace flow;

// The fields are those of addsup.flow._solver.Network. `given` keeps their arrays alive.
Network read_network(const py::object& given) {
  const auto column = [&](const char* name) {
    const py::object field = given.attr(name);
    if (!py::isinstance<Array<std::int64_t>>(field))
      throw py::type_error("expected a native array");
    return view(field.cast<Array<std::int64_t>>());
  };
  Network network{.tail = column("tail"),
                  .head = column("head"),
                  .arcs = {column("lower"), column("upper"), column("cost"), column("first_kink"),
                           column("kink_flow"), column("kink_cost")},
                  .supply = column("supply"),
                  .wide = given.attr("supply").cast<py::array>().ndim() == 2,
                  .amount_tolerance = given.attr("amount_tolerance").cast<double>(),
                  .cost_tolerance = given.attr("cost_tolerance").cast<double>(),
                  .terminals = {}};
  if (const auto ends = column("terminals"); !ends.empty()) {
    network.terminals = {static_cast<NodeId>(ends[0]), static_cast<NodeId>(ends[1])};
  }
  return network;
}

py::object solve(const py::object& given, std::size_t threads) {
  using namespace py::literals;
  const Network network = read_network(given);
  FlowAnswer answer = run([&](Budget& budget) { return solve_flow(network, threads, budget); });
  return py::module_::import("types").attr("SimpleNamespace")(
      "verdict"_a = answer.verdict, "places"_a = to_array(std::move(answer.places)),
      "excess"_a = to_array(std::move(answer.excess)), "flow"_a = to_array(std::move(answer.flow)),
      "potential"_a = to_array(std::move(answer.potential)),
      "breakpoints"_a = to_array(std::move(answer.breakpoints)),
      "slopes"_a = to_array(std::move(answer.slopes)), "left_ray"_a = answer.left_ray,
      "right_ray"_a = answer.right_ray);
}

}  // namespace

void bind(py::module_& module) {
  py::enum_<Verdict>(module, "Verdict", py::module_local())
      .value("optimal", Verdict::optimal)
      .value("not_series_parallel", Verdict::not_series_parallel)
      .value("crossed_bounds", Verdict::crossed_bounds)
      .value("unbalanced", Verdict::unbalanced)
      .value("bottleneck", Verdict::bottleneck)
      .value("unbounded", Verdict::unbounded);
  module.def("solve_flow", &solve, py::arg("network"), py::arg("threads"));
}

}  // namespace addsup::bindings::for_flow
