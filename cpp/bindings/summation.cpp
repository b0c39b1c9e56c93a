// Bindings for the summation family. Float arrays arrive in any layout and are never copied.
#include <pybind11/native_enum.h>

#include <bit>
#include <cstdint>
#include <cstring>
#include <optional>
#include <stdexcept>

#include "addsup/summation/flags.hpp"
#include "addsup/summation/groups.hpp"
#include "addsup/summation/keys.hpp"
#include "addsup/summation/pieces.hpp"
#include "addsup/summation/prefixes.hpp"
#include "addsup/summation/reduce.hpp"
#include "addsup/summation/windows.hpp"
#include "bindings/common.hpp"

namespace addsup::bindings::for_summation {
namespace {

using namespace summation;
using namespace py::literals;

void require(bool holds, const char* message) {
  if (!holds) throw std::invalid_argument(message);
}

Source source_of(const py::array& x) {
  const py::dtype type = x.dtype();
  require(type.kind() == 'f' && type.itemsize() <= 8, "expected float16, float32 or float64");
  Source source;
  source.values = static_cast<const char*>(x.data());
  source.format = format_of(static_cast<int>(type.itemsize()));
  source.swapped = type.byteorder() == (std::endian::native == std::endian::big ? '<' : '>');
  source.aligned = (x.flags() & py::detail::npy_api::NPY_ARRAY_ALIGNED_) != 0;
  return source;
}

std::vector<Axis> axes_of(const py::array& x) {
  std::vector<Axis> axes(x.ndim());
  for (py::ssize_t k = 0; k < x.ndim(); ++k) {
    axes[k] = {static_cast<std::size_t>(x.shape(k)), {x.strides(k)}};
  }
  return axes;
}

// Notes the strides of another array of the same shape, in units of so many bytes.
void lay_beside(std::vector<Axis>& axes, std::ptrdiff_t Place::* field, const py::array& x,
                py::ssize_t unit = 1) {
  require(static_cast<std::size_t>(x.ndim()) == axes.size(), "the shapes differ");
  for (py::ssize_t k = 0; k < x.ndim(); ++k) {
    require(static_cast<std::size_t>(x.shape(k)) == axes[k].size, "the shapes differ");
    axes[k].step.*field = x.strides(k) / unit;
  }
}

// Numbers the places of the axes in C order.
void number(std::vector<Axis>& axes, std::ptrdiff_t Place::* field) {
  std::size_t step = 1;
  for (std::size_t k = axes.size(); k-- > 0; step *= axes[k].size) {
    axes[k].step.*field = static_cast<std::ptrdiff_t>(step);
  }
}

py::array array_at(const py::tuple& items, std::size_t k) {
  require(py::isinstance<py::array>(items[k]), "expected an array");
  return py::reinterpret_borrow<py::array>(items[k]);
}

// Reads an addsup.summation._terms.Terms: values, None or a mask like them, and skip_nan.
std::pair<Source, std::vector<Axis>> read_terms(const py::tuple& terms, const Measure& measure) {
  const py::array values = array_at(terms, 0);
  Source source = source_of(values);
  require(!measure.printed || source.format.bytes == kDouble.bytes, "expected float64");
  std::vector<Axis> axes = axes_of(values);
  if (!terms[1].is_none()) {
    const py::array mask = array_at(terms, 1);
    source.mask = static_cast<const std::uint8_t*>(mask.data());
    lay_beside(axes, &Place::mask, mask);
  }
  source.skip_nan = terms[2].cast<bool>();
  return {source, std::move(axes)};
}

struct Request {
  Reduction job;
  std::vector<py::ssize_t> shape;  // of the outputs
};

Request request_of(const py::tuple& terms, const py::tuple& summed, const Measure& measure,
                   const py::object& weights) {
  auto [source, axes] = read_terms(terms, measure);
  require(weights.is_none() != takes_weights(measure.statistic), "the weights are out of place");
  Source factors;
  if (!weights.is_none()) {
    require(py::isinstance<py::array>(weights), "expected an array");
    const auto array = py::reinterpret_borrow<py::array>(weights);
    factors = source_of(array);
    factors.skip_nan = source.skip_nan;
    lay_beside(axes, &Place::paired, array);
  }
  std::vector<Axis> inner;
  for (std::size_t k = summed.size(); k-- > 0;) {
    const auto axis = summed[k].cast<std::size_t>();
    inner.push_back(axes.at(axis));
    axes.erase(axes.begin() + static_cast<std::ptrdiff_t>(axis));
  }
  number(axes, &Place::out);
  std::vector<py::ssize_t> shape(axes.size());
  for (std::size_t k = 0; k < axes.size(); ++k) shape[k] = static_cast<py::ssize_t>(axes[k].size);
  return {{source, Walk(std::move(axes)), Walk(std::move(inner)), measure, factors},
          std::move(shape)};
}

// The product of each row of x with each row of y, in row-major order.
Reduction products_of(const py::array& x, const py::array& y, int itemsize) {
  require(x.ndim() == 2 && y.ndim() == 2 && x.shape(1) == y.shape(1), "the rows differ in length");
  // Lanes run across the rows of the second operand, so that should not be the one with few.
  const bool swap = y.shape(0) > 1 && y.shape(0) < 16 && x.shape(0) > y.shape(0);
  const auto axis = [swap](py::ssize_t size, py::ssize_t in_x, py::ssize_t in_y, py::ssize_t out) {
    return Axis{static_cast<std::size_t>(size), {swap ? in_y : in_x, 0, out, swap ? in_x : in_y}};
  };
  return {
      source_of(swap ? y : x),
      Walk({axis(x.shape(0), x.strides(0), 0, y.shape(0)), axis(y.shape(0), 0, y.strides(0), 1)}),
      Walk({axis(x.shape(1), x.strides(1), y.strides(1), 0)}),
      {Statistic::dot, format_of(itemsize)},
      source_of(swap ? x : y)};
}

py::tuple to_tuple(Partials&& partials) {
  return py::make_tuple(partials.low, partials.width, to_array(std::move(partials.digits)),
                        to_array(std::move(partials.flags)), to_array(std::move(partials.counts)));
}

template <class T>
std::span<const T> view_at(const py::tuple& items, std::size_t k) {
  require(Array<T>::check_(items[k]), "the partial sums are malformed");
  return view(py::reinterpret_borrow<Array<T>>(items[k]));
}

// Reads what to_tuple writes.
PartialsView view_of(const py::tuple& partials) {
  return {partials[0].cast<int>(), partials[1].cast<std::size_t>(),
          view_at<std::int64_t>(partials, 2), view_at<std::uint8_t>(partials, 3),
          view_at<std::int64_t>(partials, 4)};
}

// The values of a plain float64 array that is too short for threads or Ctrl-C; else none.
std::span<const double> plain_array(PyObject* argument) {
  using Api = py::detail::npy_api;
  constexpr int kPlain = Api::NPY_ARRAY_C_CONTIGUOUS_ | Api::NPY_ARRAY_ALIGNED_;
  if (Py_TYPE(argument) != Api::get().PyArray_Type_) return {};
  const auto x = py::reinterpret_borrow<py::array>(argument);
  const py::dtype type = x.dtype();
  const auto size = static_cast<std::size_t>(x.size());
  const bool plain =
      (x.flags() & kPlain) == kPlain && type.num() == Api::NPY_DOUBLE_ && type.byteorder() == '=';
  if (!plain || size > kTask) return {};
  return {static_cast<const double*>(x.data()), size};
}

// The same for a list or tuple of floats, and of integers that a double holds.
std::vector<double> plain_list(PyObject* argument, bool& any_float) {
  if (!PyList_CheckExact(argument) && !PyTuple_CheckExact(argument)) return {};
  const std::span items(PySequence_Fast_ITEMS(argument), PySequence_Fast_GET_SIZE(argument));
  if (items.size() > 16 * kTask) return {};
  std::vector<double> values;
  values.reserve(items.size());
  for (PyObject* const item : items) {
    const bool is_float = PyFloat_CheckExact(item);
    if (!is_float && !PyLong_CheckExact(item)) return {};
    int overflow = 0;
    values.push_back(is_float ? PyFloat_AS_DOUBLE(item)
                              : static_cast<double>(PyLong_AsLongLongAndOverflow(item, &overflow)));
    if (!is_float && (overflow != 0 || std::abs(values.back()) >= 0x1p53)) return {};
    any_float = any_float || is_float;
  }
  return values;
}

// The sum or mean of plain values, or None. Written against the C API: pybind11's dispatch would
// take longer than summing a thousand values.
template <Statistic kStatistic>
PyObject* quick(PyObject* /*module*/, PyObject* argument) {
  constexpr std::size_t kLongestWithGil = 1 << 13;
  try {
    bool any_float = false;
    const std::vector<double> copied = plain_list(argument, any_float);
    const std::span<const double> x = copied.empty() ? plain_array(argument) : copied;
    if (x.empty()) Py_RETURN_NONE;
    std::optional<py::gil_scoped_release> unlocked;
    if (x.size() > kLongestWithGil) unlocked.emplace();
    const double value = reduce_plain(x, kStatistic);
    unlocked.reset();
    if (kStatistic == Statistic::mean || copied.empty() || any_float)
      return PyFloat_FromDouble(value);
    if (std::abs(value) < 0x1p53) return PyLong_FromDouble(value);
    Py_RETURN_NONE;
  } catch (const std::bad_alloc&) {
    return PyErr_NoMemory();
  }
}

Array<double> rounded(const Request& request, std::size_t threads) {
  Array<double> out(request.shape);
  run([&, to = mutable_view(out)](Budget& budget) { reduce(request.job, to, threads, budget); });
  return out;
}

py::tuple unrounded(const Reduction& job) {
  auto sums = run([&](Budget& budget) { return reduce_exactly(job, budget); });
  const py::tuple first = to_tuple(std::move(sums.first));
  if (!takes_second(job.measure.statistic)) return py::make_tuple(first);
  return py::make_tuple(first, to_tuple(std::move(sums.second)));
}

void bind_measure(py::module_& module) {
  py::native_enum<Statistic>(module, "Statistic", "enum.IntEnum")
      .value("sum", Statistic::sum)
      .value("mean", Statistic::mean)
      .value("dot", Statistic::dot)
      .value("weighted_mean", Statistic::weighted_mean)
      .value("var", Statistic::variance)
      .value("std", Statistic::deviation)
      .finalize();
  py::native_enum<Flag>(module, "Flag", "enum.IntEnum")
      .value("minus_zero", kMinusZero)
      .value("other_finite", kOtherFinite)
      .value("plus_infinity", kPlusInfinity)
      .value("minus_infinity", kMinusInfinity)
      .value("not_a_number", kNotANumber)
      .finalize();
  py::class_<Measure>(module, "Measure")
      .def(py::init([](Statistic statistic, int itemsize, std::size_t ddof, bool printed) {
             require(!printed || !(takes_weights(statistic) || takes_squares(statistic)),
                     "only sums and means are taken as printed");
             return Measure{statistic, format_of(itemsize), ddof, printed};
           }),
           "statistic"_a, "itemsize"_a, "ddof"_a, "printed"_a);
}

void bind_reductions(py::module_& module) {
  static PyMethodDef plain[] = {{"quick_sum", quick<Statistic::sum>, METH_O, nullptr},
                                {"quick_mean", quick<Statistic::mean>, METH_O, nullptr},
                                {}};
  if (PyModule_AddFunctions(module.ptr(), plain) != 0) throw py::error_already_set();
  module.def(
      "reduce",
      [](const py::tuple& terms, const py::tuple& axes, const Measure& measure,
         const py::object& weights, std::size_t threads) {
        return rounded(request_of(terms, axes, measure, weights), threads);
      },
      "terms"_a, "axes"_a, "measure"_a, "weights"_a, "threads"_a);
  module.def(
      "reduce_exactly",
      [](const py::tuple& terms, const py::tuple& axes, const Measure& measure,
         const py::object& weights) {
        return unrounded(request_of(terms, axes, measure, weights).job);
      },
      "terms"_a, "axes"_a, "measure"_a, "weights"_a);
  module.def(
      "round_partials",
      [](const py::tuple& sums, const Measure& measure) {
        const PartialsView first = view_of(sums[0]);
        const PartialsView second = sums.size() > 1 ? view_of(sums[1]) : PartialsView{};
        return to_array(
            run([&](Budget& budget) { return round_partials(first, second, measure, budget); }));
      },
      "sums"_a, "measure"_a);
  module.def(
      "dot",
      [](const py::array& x, const py::array& y, int itemsize, std::size_t threads) {
        return rounded({products_of(x, y, itemsize), {x.shape(0), y.shape(0)}}, threads);
      },
      "x"_a, "y"_a, "itemsize"_a, "threads"_a);
  module.def(
      "dot_exactly",
      [](const py::array& x, const py::array& y) { return unrounded(products_of(x, y, 8)); }, "x"_a,
      "y"_a);
}

void scan(const py::tuple& terms, std::size_t axis, const Measure& measure, py::array& out,
          const py::object& before) {
  auto [source, axes] = read_terms(terms, measure);
  lay_beside(axes, &Place::out, out, out.itemsize());
  const Axis along = std::exchange(axes.at(axis), Axis{});
  number(axes, &Place::paired);
  Scan job{source, Walk(std::move(axes)), along, measure};
  if (!before.is_none()) job.before = view_of(before);
  const bool doubles = out.itemsize() == sizeof(double);
  run([&, to = out.mutable_data()](Budget& budget) {
    if (doubles) return cumulative_sum(job, static_cast<double*>(to), budget);
    cumulative_sum(job, static_cast<float*>(to), budget);
  });
}

// `window` is a length, or the start of each window.
void slide(const py::array& x, std::size_t axis, const py::object& window, std::size_t min_count,
           const Measure& measure, py::array& out) {
  const auto doubles = [](const py::array& a) {
    return a.itemsize() == 8 && source_of(a).native();
  };
  require(doubles(x) && doubles(out) && !takes_weights(measure.statistic), "expected float64");
  std::vector<Axis> axes = axes_of(x);
  lay_beside(axes, &Place::value, x, sizeof(double));
  lay_beside(axes, &Place::out, out, sizeof(double));
  const Axis along = std::exchange(axes.at(axis), Axis{});
  Windows windows;
  if (Integers::check_(window)) {
    windows.starts = view(py::reinterpret_borrow<Integers>(window));
    require(windows.starts.size() == along.size, "expected one start for each value");
  } else {
    windows.length = window.cast<std::size_t>();
    require(windows.length > 0, "expected a window of 1 or more");
  }
  const Rolling job{static_cast<const double*>(x.data()),
                    Walk(std::move(axes)),
                    along,
                    windows,
                    min_count,
                    measure};
  run([&, to = static_cast<double*>(out.mutable_data())](Budget& budget) {
    roll(job, to, budget);
  });
}

void bind_running(py::module_& module) {
  module.def("cumsum", &scan, "terms"_a, "axis"_a, "measure"_a, "out"_a, "before"_a);
  module.def("rolling", &slide, "x"_a, "axis"_a, "window"_a, "min_count"_a, "measure"_a, "out"_a);
  module.def(
      "find_starts",
      [](const Integers& times, std::uint64_t duration) {
        require(duration > 0, "expected a duration above zero");
        Integers starts(times.size());
        run([&, to = mutable_view(starts)](Budget& budget) {
          find_starts(view(times), duration, to, budget);
        });
        return starts;
      },
      "times"_a, "duration"_a);
}

// Numbers hashable objects by first appearance. Returns their codes, and a dict of each distinct
// one with its code.
py::tuple number_objects(const py::array& keys) {
  require(keys.dtype().kind() == 'O' && keys.ndim() == 1, "expected a vector of objects");
  Integers codes(keys.shape(0));
  const auto to = mutable_view(codes);
  const py::dict numbers;
  const auto* const first = static_cast<const char*>(keys.data());
  const py::ssize_t step = keys.strides(0);
  for (std::size_t k = 0; k < to.size(); ++k) {
    if (k % (1 << 14) == 0 && PyErr_CheckSignals() != 0) throw py::error_already_set();
    PyObject* item = nullptr;
    std::memcpy(static_cast<void*>(&item), first + static_cast<py::ssize_t>(k) * step,
                sizeof(void*));
    // A key's own __hash__ or __eq__ could take it out of the array.
    const auto key = py::reinterpret_borrow<py::object>(item != nullptr ? item : Py_None);
    if (PyObject* const code = PyDict_GetItemWithError(numbers.ptr(), key.ptr())) {
      to[k] = PyLong_AsLongLong(code);
      continue;
    }
    if (PyErr_Occurred() != nullptr) throw py::error_already_set();
    to[k] = static_cast<std::int64_t>(numbers.size());
    numbers[key] = to[k];
  }
  return py::make_tuple(codes, numbers);
}

void bind_groups(py::module_& module) {
  module.def("number_objects", &number_objects, "keys"_a);
  module.def(
      "reduce_groups",
      [](const py::tuple& terms, const Integers& codes, std::int64_t first, py::ssize_t groups,
         const Measure& measure) {
        const auto [source, axes] = read_terms(terms, measure);
        const Grouping job{source, axes.at(0), view(codes), first, measure};
        require(job.along.size == job.codes.size(), "the values and codes differ in length");
        Array<double> out(groups);
        Integers counts(groups);
        run([&, to = mutable_view(out), sizes = mutable_view(counts)](Budget& budget) {
          reduce_groups(job, to, sizes, budget);
        });
        return py::make_tuple(out, counts);
      },
      "terms"_a, "codes"_a, "first"_a, "groups"_a, "measure"_a);
  module.def(
      "number_keys",
      [](const Array<std::uint8_t>& keys) {
        Integers codes(keys.shape(0));
        const auto* bytes = reinterpret_cast<const char*>(keys.data());
        auto firsts = run([bytes, width = keys.shape(1), to = mutable_view(codes)](Budget& budget) {
          return number_keys(bytes, width, to, budget);
        });
        return py::make_tuple(codes, to_array(std::move(firsts)));
      },
      "keys"_a);
}

}  // namespace

void bind(py::module_& module) {
  bind_measure(module);
  bind_reductions(module);
  bind_running(module);
  bind_groups(module);
}

}  // namespace addsup::bindings::for_summation
