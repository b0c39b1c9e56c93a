// Bindings for the summation family. Float arrays arrive in any layout and are never copied.
#include <bit>
#include <cstdint>
#include <optional>
#include <stdexcept>

#include "addsup/summation/dot.hpp"
#include "addsup/summation/groups.hpp"
#include "addsup/summation/pieces.hpp"
#include "addsup/summation/prefixes.hpp"
#include "addsup/summation/reduce.hpp"
#include "bindings/common.hpp"

namespace addsup::bindings {
namespace {

using namespace summation;

void require(bool holds, const char* message) {
  if (!holds) throw std::invalid_argument(message);
}

Source source_of(const py::array& x) {
  require(x.dtype().kind() == 'f' && x.itemsize() <= 8, "expected float16, float32 or float64");
  Source source;
  source.values = static_cast<const char*>(x.data());
  source.format = format_of(static_cast<int>(x.itemsize()));
  source.swapped = x.dtype().byteorder() == (std::endian::native == std::endian::big ? '<' : '>');
  source.aligned = (x.flags() & py::detail::npy_api::NPY_ARRAY_ALIGNED_) != 0;
  return source;
}

Axis axis_of(const py::array& x, py::ssize_t k) {
  return {static_cast<std::size_t>(x.shape(k)), {x.strides(k), 0, 0}};
}

// Keeps the first `kept` axes, with the outputs in C order. `mask` is None or booleans like x.
Reduction reduction_of(const py::array& x, const py::object& mask, py::ssize_t kept,
                       bool skip_nan) {
  Source source = source_of(x);
  source.skip_nan = skip_nan;
  const py::ssize_t* mask_strides = nullptr;
  if (!mask.is_none()) {
    const auto marks = py::reinterpret_borrow<py::array>(mask);
    source.mask = static_cast<const std::uint8_t*>(marks.data());
    mask_strides = marks.strides();
  }
  std::vector<Axis> outer;
  std::vector<Axis> inner;
  for (py::ssize_t k = x.ndim() - 1, out_step = 1; k >= 0; --k) {
    Axis axis = axis_of(x, k);
    axis.step.mask = mask_strides != nullptr ? mask_strides[k] : 0;
    if (k < kept) axis.step.out = std::exchange(out_step, out_step * x.shape(k));
    (k < kept ? outer : inner).push_back(axis);
  }
  return {source, Walk(outer), Walk(inner)};
}

Vectors vectors_of(const py::array& x) { return {source_of(x), axis_of(x, 0), axis_of(x, 1)}; }

py::tuple to_tuple(Partials&& partials) {
  return py::make_tuple(partials.low - ExactSum::kUnitLimb, partials.width,
                        to_array(std::move(partials.digits)), to_array(std::move(partials.flags)),
                        to_array(std::move(partials.counts)));
}

// The values of a plain float64 array that is too short for threads or Ctrl-C; else none.
std::span<const double> plain_values(PyObject* argument) {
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

// The sum or mean of plain values, or None. Written against the C API: pybind11's dispatch would
// take longer than summing a thousand values.
template <bool kMean>
PyObject* quick(PyObject* /*module*/, PyObject* argument) {
  constexpr std::size_t kLongestWithGil = 1 << 13;
  const auto x = plain_values(argument);
  if (x.empty()) Py_RETURN_NONE;
  try {
    std::optional<py::gil_scoped_release> unlocked;
    if (x.size() > kLongestWithGil) unlocked.emplace();
    const double value = sum_over(x, kMean ? x.size() : 1);
    unlocked.reset();
    return PyFloat_FromDouble(value);
  } catch (const std::bad_alloc&) {
    return PyErr_NoMemory();
  }
}

template <class Out>
void scan(const py::array& x, py::ssize_t along, py::array& out, bool skip_nan) {
  Source source = source_of(x);
  source.skip_nan = skip_nan;
  std::vector<Axis> axes;
  for (py::ssize_t k = 0; k < x.ndim(); ++k) {
    axes.push_back(axis_of(x, k));
    axes.back().step.out = out.strides(k) / out.itemsize();
  }
  const Axis line = std::exchange(axes.at(along), Axis{});
  run([&, to = static_cast<Out*>(out.mutable_data())](Budget& budget) {
    cumulative_sum(source, Walk(axes), line, to, budget);
  });
}

void bind_reductions(py::module_& module) {
  static PyMethodDef plain[] = {{"quick_sum", quick<false>, METH_O, nullptr},
                                {"quick_mean", quick<true>, METH_O, nullptr},
                                {}};
  if (PyModule_AddFunctions(module.ptr(), plain) != 0) throw py::error_already_set();
  module.def("reduce", [](const py::array& x, const py::object& mask, py::ssize_t kept,
                          bool skip_nan, bool mean, std::size_t threads) {
    const Reduction job = reduction_of(x, mask, kept, skip_nan);
    Array<double> out(static_cast<py::ssize_t>(job.kept.size()));
    run([&, to = mutable_view(out)](Budget& budget) { reduce(job, mean, to, threads, budget); });
    return out;
  });
  module.def("reduce_exactly",
             [](const py::array& x, const py::object& mask, py::ssize_t kept, bool skip_nan) {
               const Reduction job = reduction_of(x, mask, kept, skip_nan);
               return to_tuple(run([&](Budget& budget) { return reduce_exactly(job, budget); }));
             });
  module.def("round_partials", [](int low, std::size_t width, const Array<std::int64_t>& digits,
                                  const Array<std::uint8_t>& flags,
                                  const Array<std::int64_t>& counts, int bytes, bool mean) {
    const PartialsView rows{low + ExactSum::kUnitLimb, width, view(digits), view(flags),
                            view(counts)};
    return to_array(
        run([&](Budget& budget) { return round_partials(rows, format_of(bytes), mean, budget); }));
  });
  module.def("dot", [](const py::array& x, const py::array& y, int bytes, std::size_t threads) {
    require(x.shape(1) == y.shape(1), "the vectors differ in length");
    Array<double> out({x.shape(0), y.shape(0)});
    run([=, a = vectors_of(x), b = vectors_of(y), to = mutable_view(out)](Budget& budget) {
      dot(a, b, format_of(bytes), to, threads, budget);
    });
    return out;
  });
  module.def("dot_exactly", [](const py::array& x, const py::array& y) {
    require(x.shape(1) == y.shape(1), "the vectors differ in length");
    return to_tuple(run([a = vectors_of(x), b = vectors_of(y)](Budget& budget) {
      return dot_exactly(a, b, budget);
    }));
  });
  module.def("cumsum", [](const py::array& x, py::ssize_t axis, py::array& out, bool skip_nan) {
    (out.itemsize() == sizeof(double) ? scan<double> : scan<float>)(x, axis, out, skip_nan);
  });
}

void bind_groups(py::module_& module) {
  module.def("sum_groups", [](const py::array& x, const Array<std::int64_t>& codes,
                              std::int64_t first, py::ssize_t groups, bool skip_nan) {
    require(x.shape(0) == codes.size(), "the values and codes differ in length");
    Source source = source_of(x);
    source.skip_nan = skip_nan;
    Array<double> sums(groups);
    Array<bool> seen(groups);
    run([&, along = axis_of(x, 0), to = mutable_view(sums), marks = mutable_view(seen)](
            Budget& budget) { sum_groups(source, along, view(codes), first, to, marks, budget); });
    return py::make_tuple(sums, seen);
  });
  module.def("number_keys", [](const Array<std::uint8_t>& keys) {
    Array<std::int64_t> codes(keys.shape(0));
    const auto* bytes = reinterpret_cast<const char*>(keys.data());
    auto firsts = run([bytes, width = keys.shape(1), to = mutable_view(codes)](Budget& budget) {
      return number_keys(bytes, width, to, budget);
    });
    return py::make_tuple(codes, to_array(std::move(firsts)));
  });
}

}  // namespace

void bind_summation(py::module_& module) {
  bind_reductions(module);
  bind_groups(module);
}

}  // namespace addsup::bindings
