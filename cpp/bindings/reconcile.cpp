// Bindings for reconciling two ledgers.
#include "addsup/subsets/reconcile/reconcile.hpp"

#include <numeric>

#include "addsup/support/checked.hpp"
#include "bindings/common.hpp"

namespace addsup::bindings::for_reconcile {
namespace {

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

// Makes the objects of addsup.Match. Python would take longer over them than the search takes.
class MatchMaker {
 public:
  MatchMaker(const reconciliation::Problem& problem, py::handle type)
      : problem_(problem), type_(type) {
    rows_.reserve(2 * problem.amounts.size());
  }

  // Announces a set of rows. Sets are made in the order in which they were announced.
  void add(const RowSet& rows) {
    std::int64_t difference = 0;
    for (const Index row : rows) {
      const bool left = row < problem_.lefts;
      if (!left && cuts_.size() % 2 == 1) cuts_.push_back(std::ssize(rows_));
      rows_.push_back(left ? row : row - problem_.lefts);
      difference += left ? problem_.amounts[row] : -problem_.amounts[row];
    }
    cuts_.push_back(std::ssize(rows_));
    units_.push_back(difference);
  }

  // `to_amounts` turns an array of units into a list of the caller's numbers.
  void close(py::handle to_amounts) {
    positions_ = to_array(std::move(rows_));
    differences_ = to_amounts(to_array(std::move(units_)));
  }

  py::object next() {
    if (made_ % 4096 == 0 && PyErr_CheckSignals() != 0) throw py::error_already_set();
    py::object match = owned(PyBaseObject_Type.tp_new(reinterpret_cast<PyTypeObject*>(type_.ptr()),
                                                      no_arguments_.ptr(), nullptr));
    set(match, left_, slice(2 * made_));
    set(match, right_, slice(2 * made_ + 1));
    set(match, difference_, differences_[made_++]);
    return match;
  }

  // As object.__setattr__, since the class is frozen.
  static void set(py::handle match, py::handle field, const py::object& value) {
    if (PyObject_GenericSetAttr(match.ptr(), field.ptr(), value.ptr()) != 0) {
      throw py::error_already_set();
    }
  }

  static py::object name(const char* text) { return owned(PyUnicode_InternFromString(text)); }

 private:
  static py::object owned(PyObject* made) {
    if (made == nullptr) throw py::error_already_set();
    return py::reinterpret_steal<py::object>(made);
  }

  // A view of the positions. The constructor of py::array would allocate its shape twice.
  py::object slice(std::size_t k) {
    const auto& numpy = py::detail::npy_api::get();
    const Py_intptr_t size = cuts_[k + 1] - cuts_[k];
    py::object view = owned(numpy.PyArray_NewFromDescr_(
        numpy.PyArray_Type_, positions_.dtype().release().ptr(), 1, &size, nullptr,
        positions_.mutable_data() + cuts_[k], py::detail::npy_api::NPY_ARRAY_WRITEABLE_, nullptr));
    if (numpy.PyArray_SetBaseObject_(view.ptr(), positions_.inc_ref().ptr()) != 0) {
      throw py::error_already_set();
    }
    return view;
  }

  const reconciliation::Problem& problem_;
  py::handle type_;
  // Set k has the left rows rows_[cuts_[2k], cuts_[2k + 1]), and then its right rows.
  std::vector<std::int64_t> rows_, cuts_{0}, units_;
  Integers positions_;
  py::list differences_;
  std::size_t made_ = 0;
  py::tuple no_arguments_;
  py::object left_ = name("left"), right_ = name("right"), difference_ = name("difference");
};

// Nothing that is made meanwhile is garbage, and the collector would pass over it many times.
class CollectorPause {
 public:
  CollectorPause() = default;
  CollectorPause(const CollectorPause&) = delete;
  CollectorPause& operator=(const CollectorPause&) = delete;
  ~CollectorPause() {
    if (was_on_) PyGC_Enable();
  }

 private:
  bool was_on_ = PyGC_Disable() != 0;
};

struct Report {
  py::list matches;
  py::dict nearest_left, nearest_right;
  Integers unmatched;  // counted through both sides
  bool optimal = false;
  std::size_t bound = 0;
  py::object stop;
};

Report describe(const reconciliation::Reconciliation& found, const reconciliation::Problem& problem,
                py::handle match_type, py::handle to_amounts) {
  MatchMaker maker(problem, match_type);
  std::vector<bool> matched(problem.amounts.size());
  std::vector<Index> earlier(problem.lefts + 1);  // how many matches start before each left row
  for (const reconciliation::Match& match : found.matches) {
    maker.add(match.rows);
    earlier[match.rows[0] + 1] = 1;
    for (const RowSet& alternative : match.alternatives) maker.add(alternative);
    for (const Index row : match.rows) matched[row] = true;
  }
  std::vector<std::int64_t> unmatched;
  for (Index row = 0; row < matched.size(); ++row) {
    if (!matched[row]) unmatched.push_back(row);
    if (!found.misses[row].empty()) maker.add(found.misses[row]);
  }
  maker.close(to_amounts);
  std::partial_sum(earlier.begin(), earlier.end(), earlier.begin());

  const CollectorPause pause;
  Report report;
  report.matches = py::list(py::make_tuple(py::none()) * py::int_(found.matches.size()));
  report.unmatched = to_array(std::move(unmatched));
  report.optimal = found.optimal;
  report.bound = found.bound;
  report.stop = stop_reason(found.stop);
  const py::object certain = MatchMaker::name("certain");
  const py::object alternatives = MatchMaker::name("alternatives");
  for (const reconciliation::Match& match : found.matches) {
    const py::object made = maker.next();
    report.matches[earlier[match.rows[0]]] = made;
    MatchMaker::set(made, certain, py::bool_(match.certain));
    const py::tuple others(match.alternatives.size());
    for (std::size_t k = 0; k < others.size(); ++k) others[k] = maker.next();
    MatchMaker::set(made, alternatives, others);
  }
  for (Index row = 0; row < matched.size(); ++row) {
    if (found.misses[row].empty()) continue;
    const bool left = row < problem.lefts;
    (left ? report.nearest_left
          : report.nearest_right)[py::int_(left ? row : row - problem.lefts)] = maker.next();
  }
  return report;
}

Report reconcile(const Rows& rows, const Rules& rules, py::handle match_type, py::handle to_amounts,
                 py::handle limits) {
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
  return describe(found, problem, match_type, to_amounts);
}

}  // namespace

void bind(py::module_& module) {
  py::class_<Rows>(module, "Rows")
      .def(py::init<Integers, Integers, Integers, Integers, Integers, Index>(), py::kw_only(),
           py::arg("amounts"), py::arg("keys"), py::arg("dates"), py::arg("cited"),
           py::arg("references"), py::arg("lefts"));
  py::class_<Rules>(module, "Rules")
      .def(py::init<std::int64_t, std::int32_t, std::size_t, std::size_t, bool>(), py::kw_only(),
           py::arg("tolerance"), py::arg("days"), py::arg("max_left"), py::arg("max_right"),
           py::arg("give_up"));
  py::class_<Report>(module, "Report")
      .def_readonly("matches", &Report::matches)
      .def_readonly("nearest_left", &Report::nearest_left)
      .def_readonly("nearest_right", &Report::nearest_right)
      .def_readonly("unmatched", &Report::unmatched)
      .def_readonly("optimal", &Report::optimal)
      .def_readonly("bound", &Report::bound)
      .def_readonly("stop", &Report::stop);
  module.def("reconcile", &reconcile, py::arg("rows"), py::arg("rules"), py::arg("match_type"),
             py::arg("to_amounts"), py::arg("limits"));
}

}  // namespace addsup::bindings::for_reconcile
