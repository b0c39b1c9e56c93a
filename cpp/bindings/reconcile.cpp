// Bindings for reconciling two ledgers.
#include "addsup/subsets/reconcile/reconcile.hpp"

#include "addsup/support/checked.hpp"
#include "bindings/common.hpp"

namespace addsup::bindings {
namespace {

using Integers = Array<std::int64_t>;
using reconciliation::Index;
using reconciliation::RowSet;

struct Rows {
  Integers amounts, keys, dates, cited, references;
  Index lefts;
};

struct Rules {
  std::int64_t tolerance;
  std::int32_t days;  // negative for no limit
  std::size_t max_left, max_right;
  bool give_up;
};

// Set k has the left rows positions[cuts[2k], cuts[2k + 1]), and then its right rows.
struct Sets {
  void add(const RowSet& rows, const reconciliation::Problem& problem) {
    std::int64_t difference = 0;
    for (const Index row : rows) {
      const bool left = row < problem.lefts;
      if (!left && cuts.size() % 2 == 1) cuts.push_back(std::ssize(positions));
      positions.push_back(left ? row : row - problem.lefts);
      difference += left ? problem.amounts[row] : -problem.amounts[row];
    }
    cuts.push_back(std::ssize(positions));
    differences.push_back(difference);
  }

  std::vector<std::int64_t> positions, cuts{0}, differences;
};

// The sets are the matches, then their alternatives in the same order, then the misses.
struct Report {
  Integers positions, cuts, differences;
  Integers alternatives;  // how many each match has
  Integers missed;        // the row of each miss, counted through both sides
  Array<bool> certain;
  Integers unmatched;
  bool optimal;
  std::size_t bound;
  py::object stop;
};

Report reconcile(const Rows& rows, const Rules& rules, py::handle limits) {
  if (rows.amounts.size() >> 30 != 0) throw_overflow("the number of rows", 30);
  const reconciliation::Problem problem{
      .amounts = view(rows.amounts),
      .keys = view(rows.keys),
      .dates = view(rows.dates),
      .cited = view(rows.cited),
      .references = view(rows.references),
      .lefts = rows.lefts,
      .tolerance = rules.tolerance,
      .days = rules.days < 0 ? std::nullopt : std::optional(rules.days),
      .max_left = rules.max_left,
      .max_right = rules.max_right,
      .give_up = rules.give_up};
  const reconciliation::Reconciliation found =
      run(limits, [&](Budget& budget) { return reconciliation::reconcile(problem, budget); });

  Sets sets;
  std::vector<std::int64_t> alternatives, missed, unmatched;
  std::vector<bool> matched(problem.amounts.size());
  Array<bool> certain(std::ssize(found.matches));
  for (const reconciliation::Match& match : found.matches) {
    certain.mutable_data()[alternatives.size()] = match.certain;
    alternatives.push_back(std::ssize(match.alternatives));
    sets.add(match.rows, problem);
    for (const Index row : match.rows) matched[row] = true;
  }
  for (const reconciliation::Match& match : found.matches) {
    for (const RowSet& alternative : match.alternatives) sets.add(alternative, problem);
  }
  for (Index row = 0; row < matched.size(); ++row) {
    if (!matched[row]) unmatched.push_back(row);
    if (found.misses[row].empty()) continue;
    missed.push_back(row);
    sets.add(found.misses[row], problem);
  }
  return {.positions = to_array(std::move(sets.positions)),
          .cuts = to_array(std::move(sets.cuts)),
          .differences = to_array(std::move(sets.differences)),
          .alternatives = to_array(std::move(alternatives)),
          .missed = to_array(std::move(missed)),
          .certain = certain,
          .unmatched = to_array(std::move(unmatched)),
          .optimal = found.optimal,
          .bound = found.bound,
          .stop = stop_reason(found.stop)};
}

}  // namespace

void bind_reconcile(py::module_& module) {
  py::class_<Rows>(module, "Rows")
      .def(py::init<Integers, Integers, Integers, Integers, Integers, Index>(), py::kw_only(),
           py::arg("amounts"), py::arg("keys"), py::arg("dates"), py::arg("cited"),
           py::arg("references"), py::arg("lefts"));
  py::class_<Rules>(module, "Rules")
      .def(py::init<std::int64_t, std::int32_t, std::size_t, std::size_t, bool>(), py::kw_only(),
           py::arg("tolerance"), py::arg("days"), py::arg("max_left"), py::arg("max_right"),
           py::arg("give_up"));
  py::class_<Report>(module, "Report")
      .def_readonly("positions", &Report::positions)
      .def_readonly("cuts", &Report::cuts)
      .def_readonly("differences", &Report::differences)
      .def_readonly("alternatives", &Report::alternatives)
      .def_readonly("missed", &Report::missed)
      .def_readonly("certain", &Report::certain)
      .def_readonly("unmatched", &Report::unmatched)
      .def_readonly("optimal", &Report::optimal)
      .def_readonly("bound", &Report::bound)
      .def_readonly("stop", &Report::stop);
  module.def("reconcile", &reconcile, py::arg("rows"), py::arg("rules"), py::arg("limits"));
}

}  // namespace addsup::bindings
