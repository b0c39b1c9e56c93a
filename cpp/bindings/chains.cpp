// Bindings for Moran's chain search.
#include <pybind11/native_enum.h>

#include <array>

#include "addsup/chains/chain.hpp"
#include "bindings/common.hpp"

namespace addsup::bindings::for_chains {
namespace {

using chains::Operation;

// A ChainProblem that owns its arrays.
struct Problem {
  Integers operands, first, last;
  py::list operations;
  bool skip;
  Integers goals;
  bool at_least;
  std::int64_t cutoff;
  int precision;
};

py::tuple search(const Problem& given, py::handle limits) {
  chains::ChainProblem problem{.operands = view(given.operands),
                               .first = view(given.first),
                               .last = view(given.last),
                               .operations = {},
                               .skip = given.skip,
                               .limits = view(given.goals),
                               .at_least = given.at_least,
                               .cutoff = given.cutoff,
                               .precision = given.precision};
  for (const py::handle operation : given.operations) {
    problem.operations.push_back(operation.cast<Operation>());
  }
  const chains::ChainReport report =
      run(limits, [&](Budget& budget) { return best_chain(problem, budget); });
  std::array<py::object, 8> members;  // each is made once, since a chain may be long
  py::list answers;
  for (const chains::ChainAnswer& answer : report.answers) {
    py::list steps;
    for (const auto& [operation, operand] : answer.steps) {
      py::object& member = members.at(static_cast<std::size_t>(operation));
      if (!member) member = py::cast(operation);
      steps.append(py::make_tuple(member, operand));
    }
    answers.append(py::make_tuple(answer.value, steps));
  }
  return py::make_tuple(answers, report.condensed, stop_reason(report.stop));
}

}  // namespace

void bind(py::module_& module) {
  py::native_enum<Operation>(module, "Operation", "enum.IntEnum")
      .value("start", Operation::start)
      .value("add", Operation::add)
      .value("multiply", Operation::multiply)
      .value("power", Operation::power)
      .value("reverse_power", Operation::reverse_power)
      .finalize();
  module.attr("SATURATED") = chains::kSaturated;
  py::class_<Problem>(module, "Problem")
      .def(py::init<Integers, Integers, Integers, py::list, bool, Integers, bool, std::int64_t,
                    int>(),
           py::kw_only(), py::arg("operands"), py::arg("first"), py::arg("last"),
           py::arg("operations"), py::arg("skip"), py::arg("goals"), py::arg("at_least"),
           py::arg("cutoff"), py::arg("precision"));
  module.def("search", &search, py::arg("problem"), py::arg("limits"));
}

}  // namespace addsup::bindings::for_chains
