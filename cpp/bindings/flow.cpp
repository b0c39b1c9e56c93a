// Bindings for flows on series-parallel networks.
#include "addsup/flow/flow.hpp"

#include <cstdint>

#include "bindings/common.hpp"

namespace addsup::bindings {

using namespace flow;
using Integers = Array<std::int64_t>;

void bind_flow(py::module_& module) {
  module.def("solve_flow", [](const Integers& tail, const Integers& head, const Integers& lower,
                              const Integers& upper, const Integers& cost,
                              const Integers& first_kink, const Integers& kink_flow,
                              const Integers& kink_cost, const Integers& supply,
                              double amount_tolerance, double cost_tolerance,
                              const Integers& terminals, std::size_t threads) {
    Network network{
        view(tail),
        view(head),
        {view(lower), view(upper), view(cost), view(first_kink), view(kink_flow), view(kink_cost)},
        view(supply),
        supply.ndim() == 2,
        amount_tolerance,
        cost_tolerance,
        {}};
    if (const auto ends = view(terminals); !ends.empty()) {
      network.terminals = {static_cast<NodeId>(ends[0]), static_cast<NodeId>(ends[1])};
    }
    FlowAnswer answer = run([&](Budget& budget) { return solve_flow(network, threads, budget); });
    return py::make_tuple(static_cast<int>(answer.verdict), to_array(std::move(answer.places)),
                          to_array(std::move(answer.excess)), to_array(std::move(answer.flow)),
                          to_array(std::move(answer.potential)),
                          to_array(std::move(answer.breakpoints)),
                          to_array(std::move(answer.slopes)), answer.left_ray, answer.right_ray);
  });
}

}  // namespace addsup::bindings
