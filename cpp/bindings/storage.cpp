// Bindings for storage scheduling: tables of scenarios in, plans out.
#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include "addsup/storage/accounts.hpp"
#include "addsup/storage/schedule.hpp"
#include "bindings/common.hpp"

namespace addsup::bindings::for_storage {
namespace {

using storage::Outcome;
using storage::Plan;
using storage::Problem;
using storage::Series;

constexpr double kMostCycles = 1e50;  // more is no limit

// The problems of one call. An argument that `arrays` lacks has its default.
struct Request {
  py::dict arrays;
  std::size_t scenarios;
  std::size_t steps;
  bool simultaneous;
  bool early;
  bool cyclic;
  std::size_t horizon;
  std::size_t every;
};

Array<double> native(const py::handle& given) {
  if (!Array<double>::check_(given)) throw std::invalid_argument("expected a native array");
  return py::reinterpret_borrow<Array<double>>(given);
}

// One argument for all scenarios and steps. An axis that is missing or of length 1 is repeated.
class Table {
 public:
  Table(const py::handle& given, std::size_t scenarios, std::size_t steps) {
    const Array<double> array = native(given);
    const py::ssize_t axes = array.ndim();
    const auto columns = static_cast<std::size_t>(axes > 0 ? array.shape(axes - 1) : 1);
    const auto rows = static_cast<std::size_t>(axes > 1 ? array.shape(0) : 1);
    if (axes > 2 || (columns != 1 && columns != steps) || (rows != 1 && rows != scenarios)) {
      throw std::invalid_argument("the shapes of the arguments differ");
    }
    if (columns > 0) first_ = {array.data(), columns == 1 ? 0U : 1U};
    row_stride_ = rows == 1 ? 0 : columns;
  }

  [[nodiscard]] Series row(std::size_t k) const {
    return {first_.values + k * row_stride_, first_.stride};
  }

 private:
  Series first_;
  std::size_t row_stride_;
};

std::vector<Problem> read_problems(const Request& request) {
  if (request.every > request.horizon || (request.every == 0 && request.horizon > 0)) {
    throw std::invalid_argument("every must lie between 1 and the horizon");
  }
  Problem shared;
  shared.steps = request.steps;
  shared.simultaneous = request.simultaneous;
  shared.early = request.early;
  shared.cyclic = request.cyclic;
  shared.horizon = request.horizon;
  shared.every = request.every;
  std::vector<Problem> problems(request.scenarios, shared);
  for (const auto& [key, given] : request.arrays) {
    const auto name = key.cast<std::string>();
    const auto* series = std::ranges::find_if(
        storage::kSeries, [&](const auto& entry) { return name == entry.first; });
    const bool by_step = series != storage::kSeries.end();
    const Table table(given, request.scenarios, by_step ? request.steps : 1);
    for (std::size_t k = 0; k < problems.size(); ++k) {
      Problem& problem = problems[k];
      if (by_step) {
        problem.*(series->second) = table.row(k);
      } else if (name == "initial") {
        problem.initial = table.row(k)[0];
      } else if (name == "final") {
        problem.final = table.row(k)[0];
      } else if (name == "final_value") {
        problem.final_value = table.row(k)[0];
      } else if (name == "max_cycles") {
        if (table.row(k)[0] <= kMostCycles) problem.max_cycles = table.row(k)[0];
      } else {
        throw std::invalid_argument("there is no argument " + name);
      }
    }
  }
  return problems;
}

template <class T, class Field>
Array<T> gather(const std::vector<Outcome>& outcomes, Field field) {
  Array<T> values(static_cast<py::ssize_t>(outcomes.size()));
  T* out = values.mutable_data();
  for (const Outcome& outcome : outcomes) *out++ = static_cast<T>(outcome.*field);
  return values;
}

py::tuple schedule(const Request& request, double eps, std::size_t threads,
                   const py::object& limits) {
  const std::vector<Problem> problems = read_problems(request);
  const std::size_t steps = request.steps;
  const py::dict by_step;
  std::vector<Plan> plans(request.scenarios);
  for (const auto& [name, part] : storage::kParts) {
    if (part == &Plan::spill && !request.arrays.contains("inflow")) continue;
    if (part == &Plan::curtailed && !request.arrays.contains("solar")) continue;
    Array<double> values({request.scenarios, steps});
    const std::span<double> all = mutable_view(values);
    for (std::size_t k = 0; k < plans.size(); ++k) plans[k].*part = all.subspan(k * steps, steps);
    by_step[name] = values;
  }
  const bool timed = std::isfinite(limits.attr("seconds_left").cast<double>());
  const std::vector<Outcome> outcomes = run(limits, [&](Budget& budget) {
    return storage::schedule(problems, plans, {eps, timed, threads}, budget);
  });

  const py::dict totals;
  totals["profit"] = gather<double>(outcomes, &Outcome::profit);
  totals["bill"] = gather<double>(outcomes, &Outcome::bill);
  totals["base_bill"] = gather<double>(outcomes, &Outcome::base_bill);
  totals["cycles"] = gather<double>(outcomes, &Outcome::cycles);
  totals["initial"] = gather<double>(outcomes, &Outcome::initial);
  totals["bound"] = gather<double>(outcomes, &Outcome::bound);
  totals["optimal"] = gather<bool>(outcomes, &Outcome::optimal);
  totals["pieces"] = gather<std::int64_t>(outcomes, &Outcome::pieces);
  if (request.horizon > 0) totals["captured"] = gather<double>(outcomes, &Outcome::captured);
  Stop stop = Stop::none;
  bool any_convex = outcomes.empty();
  for (const Outcome& outcome : outcomes) {
    stop = std::max(stop, outcome.stop);
    any_convex = any_convex || outcome.convex;
  }
  if (!any_convex) by_step.attr("pop")("marginal_value");
  return py::make_tuple(by_step, totals, stop_reason(stop));
}

py::dict ledger(const Request& request, const py::dict& parts) {
  if (request.scenarios != 1) throw std::invalid_argument("a ledger is of one scenario");
  const Problem problem = read_problems(request).front();
  Plan plan;
  for (const auto& [name, part] : storage::kParts) {
    if (part == &Plan::marginal_value || part == &Plan::spill) continue;
    if (part == &Plan::curtailed && !parts.contains(name)) continue;
    Array<double> values = native(parts[name]);
    plan.*part = mutable_view(values);
    if ((plan.*part).size() != request.steps) throw std::invalid_argument("the lengths differ");
  }
  const py::dict columns;
  const auto column = [&](const char* name) {
    Array<double> values(static_cast<py::ssize_t>(request.steps));
    columns[name] = values;
    return mutable_view(values);
  };
  const storage::Ledger out{column("profit"), column("bill"), column("base_bill"),
                            column("cycles")};
  run([&](Budget& budget) {
    Pacer pacer(budget);
    const storage::Periods periods(problem, pacer);
    return account(problem, periods, {problem, periods, pacer}, plan, out, pacer);
  });
  return columns;
}

}  // namespace

void bind(py::module_& module) {
  py::class_<Request>(module, "Request")
      .def(py::init<py::dict, std::size_t, std::size_t, bool, bool, bool, std::size_t,
                    std::size_t>(),
           py::arg("arrays"), py::arg("scenarios"), py::arg("steps"),
           py::arg("simultaneous") = false, py::arg("early") = false, py::arg("cyclic") = false,
           py::arg("horizon") = 0, py::arg("every") = 0);
  module.def("schedule", &schedule, py::arg("request"), py::arg("eps"), py::arg("threads"),
             py::arg("limits"));
  module.def("ledger", &ledger, py::arg("request"), py::arg("plan"));
}

}  // namespace addsup::bindings::for_storage
