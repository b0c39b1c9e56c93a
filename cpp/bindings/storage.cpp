// Bindings for storage scheduling: tables of scenarios in, plans out.
#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <stdexcept>
#include <utility>
#include <vector>

#include "addsup/storage/schedule.hpp"
#include "bindings/common.hpp"

namespace addsup::bindings {
namespace {

using storage::Outcome;
using storage::Plan;
using storage::Problem;
using storage::Series;

// One argument for all scenarios and steps. An axis that is missing or of length 1 is repeated.
class Table {
 public:
  Table(const py::dict& arguments, const char* name, std::size_t scenarios, std::size_t steps) {
    const py::object given = arguments[name];
    if (!Array<double>::check_(given)) throw std::invalid_argument("expected a native array");
    const auto array = py::reinterpret_borrow<Array<double>>(given);
    const py::ssize_t axes = array.ndim();
    const auto columns = static_cast<std::size_t>(axes > 0 ? array.shape(axes - 1) : 1);
    const auto rows = static_cast<std::size_t>(axes > 1 ? array.shape(0) : 1);
    if (axes > 2 || (columns != 1 && columns != steps) || (rows != 1 && rows != scenarios)) {
      throw std::invalid_argument("the shapes of the arguments differ");
    }
    first_ = {array.data(), columns == 1 ? 0U : 1U};
    row_stride_ = rows == 1 ? 0 : columns;
  }

  [[nodiscard]] Series row(std::size_t k) const {
    return {first_.values + k * row_stride_, first_.stride};
  }

 private:
  Series first_;
  std::size_t row_stride_;
};

std::vector<Problem> read_problems(const py::dict& arguments, std::size_t scenarios,
                                   std::size_t steps, bool simultaneous) {
  std::vector<Problem> problems(scenarios);
  for (const auto& [name, series] : {std::pair{"price", &Problem::price},
                                     {"sell_price", &Problem::sell_price},
                                     {"wear_cost", &Problem::wear_cost},
                                     {"load", &Problem::load},
                                     {"capacity", &Problem::capacity},
                                     {"minimum", &Problem::minimum},
                                     {"power", &Problem::charge_power},
                                     {"discharge_power", &Problem::discharge_power},
                                     {"charge_efficiency", &Problem::charge_efficiency},
                                     {"discharge_efficiency", &Problem::discharge_efficiency},
                                     {"kept", &Problem::kept},
                                     {"inflow", &Problem::inflow},
                                     {"hours", &Problem::hours}}) {
    const Table table(arguments, name, scenarios, steps);
    for (std::size_t k = 0; k < scenarios; ++k) problems[k].*series = table.row(k);
  }
  const Table initial(arguments, "initial", scenarios, 1);
  const Table final_value(arguments, "final_value", scenarios, 1);
  for (std::size_t k = 0; k < scenarios; ++k) {
    problems[k].steps = steps;
    problems[k].simultaneous = simultaneous;
    problems[k].initial = initial.row(k)[0];
    problems[k].final_value = final_value.row(k)[0];
  }
  if (arguments.contains("final")) {
    const Table final(arguments, "final", scenarios, 1);
    for (std::size_t k = 0; k < scenarios; ++k) problems[k].final = final.row(k)[0];
  }
  return problems;
}

template <class T, class Field>
Array<T> gather(const std::vector<Outcome>& outcomes, Field Outcome::* field) {
  Array<T> values(static_cast<py::ssize_t>(outcomes.size()));
  T* out = values.mutable_data();
  for (const Outcome& outcome : outcomes) *out++ = static_cast<T>(outcome.*field);
  return values;
}

py::tuple schedule(const py::dict& arguments, std::size_t scenarios, std::size_t steps, bool spills,
                   bool simultaneous, double eps, std::size_t threads, const py::object& limits) {
  const py::dict by_step;
  std::vector<Plan> plans(scenarios);
  for (const auto& [name, part] : {std::pair{"charge", &Plan::charge},
                                   {"discharge", &Plan::discharge},
                                   {"level", &Plan::level},
                                   {"spill", &Plan::spill},
                                   {"marginal_value", &Plan::marginal_value}}) {
    if (part == &Plan::spill && !spills) continue;
    Array<double> values({scenarios, steps});
    const std::span<double> all = mutable_view(values);
    for (std::size_t k = 0; k < scenarios; ++k) plans[k].*part = all.subspan(k * steps, steps);
    by_step[name] = values;
  }
  const std::vector<Problem> problems = read_problems(arguments, scenarios, steps, simultaneous);
  const bool timed = std::isfinite(limits.attr("seconds_left").cast<double>());
  const std::vector<Outcome> outcomes = run(limits, [&](Budget& budget) {
    return storage::schedule(problems, plans, {eps, timed, threads}, budget);
  });

  const py::dict totals;
  totals["profit"] = gather<double>(outcomes, &Outcome::profit);
  totals["bill"] = gather<double>(outcomes, &Outcome::bill);
  totals["bound"] = gather<double>(outcomes, &Outcome::bound);
  totals["optimal"] = gather<bool>(outcomes, &Outcome::optimal);
  totals["pieces"] = gather<std::int64_t>(outcomes, &Outcome::pieces);
  Stop stop = Stop::none;
  bool any_convex = scenarios == 0;
  for (const Outcome& outcome : outcomes) {
    stop = std::max(stop, outcome.stop);
    any_convex = any_convex || outcome.convex;
  }
  if (!any_convex) by_step.attr("pop")("marginal_value");
  return py::make_tuple(by_step, totals, stop_reason(stop));
}

}  // namespace

void bind_storage(py::module_& module) { module.def("schedule", &schedule); }

}  // namespace addsup::bindings
