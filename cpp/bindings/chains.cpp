// Bindings for the chain search of the subsets family.
#include "addsup/chains/chain.hpp"

#include "bindings/common.hpp"

namespace addsup::bindings {

void bind_chains(py::module_& module) {
  using Integers = Array<std::int64_t>;
  module.def("search", [](const Integers& operands, const Integers& first, const Integers& last,
                          const Integers& operations, bool skip, const Integers& goals,
                          bool at_least, std::int64_t cutoff, int precision, py::handle limits) {
    chains::ChainProblem problem{view(operands), view(first), view(last), {},       skip,
                                 view(goals),    at_least,    cutoff,     precision};
    for (const auto code : view(operations))
      problem.operations.push_back(static_cast<chains::Operation>(code));
    const chains::ChainReport report =
        run(limits, [&](Budget& budget) { return best_chain(problem, budget); });
    py::list answers;
    for (const chains::ChainAnswer& answer : report.answers) {
      py::list steps;
      for (const auto& step : answer.steps)
        steps.append(py::make_tuple(static_cast<int>(step.operation), step.operand));
      answers.append(py::make_tuple(answer.value, steps));
    }
    return py::make_tuple(answers, report.condensed, stop_reason(report.stop));
  });
}

}  // namespace addsup::bindings
