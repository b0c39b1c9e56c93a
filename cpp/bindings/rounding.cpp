// Bindings for the rounding family.
#include <cstdint>
#include <optional>

#include "addsup/rounding/key_order.hpp"
#include "addsup/rounding/table/table.hpp"
#include "addsup/rounding/two_way/two_way.hpp"
#include "addsup/rounding/vector/shares.hpp"
#include "addsup/rounding/vector/vector.hpp"
#include "bindings/rounding.hpp"

namespace addsup::bindings {
namespace {

using namespace rounding;
using Integers = Array<std::int64_t>;

// The tuples below hold arrays of exactly these types, and so keep the views alive.
template <class T>
std::span<const T> view_at(const py::tuple& fields, std::size_t k) {
  if (!py::isinstance<Array<T>>(fields[k])) throw py::type_error("an array has the wrong layout");
  return view(fields[k].cast<Array<T>>());
}

// (amounts, rate, truncated)
Noise to_noise(const py::tuple& fields) {
  return {view_at<double>(fields, 0), fields[1].cast<double>(), fields[2].cast<bool>()};
}

// (remainders, one, columns, group_of, parent_of)
Table to_table(const py::tuple& fields) {
  return {{view_at<std::int64_t>(fields, 0), fields[1].cast<std::int64_t>()},
          fields[2].cast<std::size_t>(),
          view_at<std::int64_t>(fields, 3),
          view_at<std::int64_t>(fields, 4)};
}

template <class Weight>
py::object shares(std::int64_t total, const Array<Weight>& weights) {
  Integers whole(weights.size()), remainder(weights.size());
  const bool fits =
      run([&, wholes = mutable_view(whole), rests = mutable_view(remainder)](Budget& budget) {
        return count_shares(total, view(weights), wholes, rests, budget);
      });
  if (!fits) return py::none();
  return py::make_tuple(whole, remainder);
}

void bind_vectors(py::module_& module) {
  module.def("add_remainders", [](const Integers& x, std::int64_t one, const py::tuple& noise) {
    const VectorSum total = run([&, blur = to_noise(noise)](Budget& budget) {
      return add_remainders({view(x), one}, blur, budget);
    });
    return py::make_tuple(to_int(total.sum), total.is_multiple);
  });
  module.def("round_largest", [](const Integers& x, std::size_t count, bool mirrored) {
    return to_array(
        run([&](Budget& budget) { return round_largest(view(x), count, mirrored, budget); }));
  });
  module.def("round_running", [](const Integers& x, std::int64_t one, std::int64_t offset) {
    return to_array(
        run([&](Budget& budget) { return round_running({view(x), one}, offset, budget); }));
  });
  module.def("round_at_random",
             [](const Integers& x, std::int64_t one, bool keep_total, std::uint64_t seed) {
               return to_array(run([&](Budget& budget) {
                 return round_at_random({view(x), one}, keep_total, seed, budget);
               }));
             });
  module.def("key_order", [](const Integers& keys) {
    return to_array(run([&](Budget& budget) {
      Pacer pacer(budget);
      return key_order(view(keys), pacer);
    }));
  });
  module.def("round_two_way", [](const Integers& x, std::int64_t one, const Integers& order,
                                 std::int64_t forced, bool up) {
    std::optional<Force> force;
    if (forced >= 0) force = Force{static_cast<std::size_t>(forced), up};
    TwoWay answer = run(
        [&](Budget& budget) { return round_two_way({view(x), one}, view(order), force, budget); });
    return py::make_tuple(to_array(std::move(answer.ups)), answer.discrepancy);
  });
}

void bind_tables(py::module_& module) {
  module.def("round_table_nearest", [](const py::tuple& fields, const py::tuple& noise) {
    NearestTable answer = run([table = to_table(fields), blur = to_noise(noise)](Budget& budget) {
      return round_table_nearest(table, blur, budget);
    });
    return py::make_tuple(to_array(std::move(answer.ups)), to_array(std::move(answer.prices)));
  });
  module.def("round_table_at_random", [](const py::tuple& fields, const py::tuple& noise,
                                         std::uint64_t seed) {
    return to_array(run([seed, table = to_table(fields), blur = to_noise(noise)](Budget& budget) {
      return round_table_at_random(table, blur, seed, budget);
    }));
  });
  module.def("round_table_running", [](const py::tuple& fields) {
    RunningTable answer = run(
        [table = to_table(fields)](Budget& budget) { return round_table_running(table, budget); });
    return py::make_tuple(to_array(std::move(answer.ups)), answer.discrepancy);
  });
  module.def("table_error", [](const py::tuple& fields, const Array<std::uint8_t>& ups) {
    return to_int(run([&, table = to_table(fields)](Budget& budget) {
      return table_error(table, view(ups), budget);
    }));
  });
}

}  // namespace

void bind_rounding(py::module_& module) {
  py::class_<HeldNoise>(module, "Noise")
      .def(py::init<Array<double>, double, bool>(), py::arg("amounts"), py::arg("rate"),
           py::arg("truncated"));
  module.def("count_shares", &shares<double>);
  module.def("count_shares", &shares<std::int64_t>);
  bind_vectors(module);
  bind_tables(module);
  bind_rounding_sums(module);
}

}  // namespace addsup::bindings
