// Bindings for rounding vectors, two orders and tables.
#include "bindings/rounding.hpp"

#include <cstdint>
#include <optional>

#include "addsup/rounding/key_order.hpp"
#include "addsup/rounding/table/table.hpp"
#include "addsup/rounding/two_way/two_way.hpp"
#include "addsup/rounding/vector/floats.hpp"
#include "addsup/rounding/vector/shares.hpp"
#include "addsup/rounding/vector/vector.hpp"

namespace addsup::bindings::for_rounding {
namespace {

using namespace rounding;
using namespace py::literals;

// These keep alive the arrays that the cores' structs look at.
struct HeldGroups {
  Integers ends, floors, ups, ranks;
};

struct HeldTable {
  HeldRemainders cells;
  std::size_t columns;
  Integers group_of, parent_of;

  [[nodiscard]] Table get() const {
    return {cells.get(), columns, view(group_of), view(parent_of)};
  }
};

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

py::tuple remainder_sum(const HeldRemainders& x, const HeldNoise& noise) {
  const VectorSum total =
      run_paced([&](Pacer& pacer) { return add_remainders(x.get(), noise.get(), pacer); });
  return py::make_tuple(to_int(total.sum), total.is_multiple);
}

Array<std::uint8_t> largest(const Integers& values, std::size_t count) {
  Ups ups(values.size());
  run_paced([&](Pacer& pacer) { round_largest(view(values), count, false, ups, pacer); });
  return to_array(std::move(ups));
}

Array<std::uint8_t> vector(const HeldRemainders& x, const HeldNoise& noise,
                           const HeldGroups& groups, Method method, Halves halves,
                           std::uint64_t seed) {
  const Vector amounts{x.get(),          noise.get(),       view(groups.ends), view(groups.floors),
                       view(groups.ups), view(groups.ranks)};
  return to_array(
      run_paced([&](Pacer& pacer) { return round_vector(amounts, method, halves, seed, pacer); }));
}

py::object floats(const Array<double>& x, int decimals, Halves halves, double relative_noise) {
  Array<double> rounded(x.size());
  const bool done = run([&, out = mutable_view(rounded)](Budget& budget) {
    return round_floats(view(x), {decimals, halves, relative_noise}, out, budget);
  });
  if (!done) return py::none();
  return rounded;
}

Integers order_of(const Integers& keys) {
  return to_array(run_paced([&](Pacer& pacer) { return key_order(view(keys), pacer); }));
}

py::tuple two_way(const HeldRemainders& x, const Integers& order, std::int64_t forced, bool up) {
  std::optional<Force> force;
  if (forced >= 0) force = Force{static_cast<std::size_t>(forced), up};
  TwoWay answer =
      run([&](Budget& budget) { return round_two_way(x.get(), view(order), force, budget); });
  return py::make_tuple(to_array(std::move(answer.ups)), answer.discrepancy);
}

py::tuple table_nearest(const HeldTable& table, const HeldNoise& noise) {
  NearestTable answer =
      run([&](Budget& budget) { return round_table_nearest(table.get(), noise.get(), budget); });
  return py::make_tuple(to_array(std::move(answer.ups)), to_array(std::move(answer.prices)));
}

Array<std::uint8_t> table_at_random(const HeldTable& table, const HeldNoise& noise,
                                    std::uint64_t seed) {
  return to_array(run([&](Budget& budget) {
    return round_table_at_random(table.get(), noise.get(), seed, budget);
  }));
}

py::tuple table_running(const HeldTable& table) {
  RunningTable answer =
      run([&](Budget& budget) { return round_table_running(table.get(), budget); });
  return py::make_tuple(to_array(std::move(answer.ups)), answer.discrepancy);
}

py::object error_of(const HeldTable& table, const Array<std::uint8_t>& ups) {
  return to_int(run([&](Budget& budget) { return table_error(table.get(), view(ups), budget); }));
}

void bind_types(py::module_& module) {
  py::enum_<Method>(module, "Method")
      .value("nearest", Method::nearest)
      .value("running", Method::running)
      .value("unbiased", Method::unbiased);
  py::enum_<Halves>(module, "Halves").value("even", Halves::even).value("up", Halves::up);
  py::class_<HeldRemainders>(module, "Remainders")
      .def(py::init<Integers, std::int64_t>(), "values"_a, "one"_a);
  py::class_<HeldNoise>(module, "Noise")
      .def(py::init<Array<double>, double, bool>(), "amounts"_a, "rate"_a, "truncated"_a);
  py::class_<HeldGroups>(module, "Groups")
      .def(py::init<Integers, Integers, Integers, Integers>(), "ends"_a, "floors"_a, "ups"_a,
           "ranks"_a);
  py::class_<HeldTable>(module, "Table")
      .def(py::init<HeldRemainders, std::size_t, Integers, Integers>(), "cells"_a, "columns"_a,
           "group_of"_a, "parent_of"_a)
      .def("round_nearest", &table_nearest, "noise"_a)
      .def("round_at_random", &table_at_random, "noise"_a, "seed"_a)
      .def("round_running", &table_running)
      .def("error", &error_of, "ups"_a);
}

}  // namespace

void bind(py::module_& module) {
  bind_types(module);
  module.def("count_shares", &shares<double>, "total"_a, "weights"_a);
  module.def("count_shares", &shares<std::int64_t>, "total"_a, "weights"_a);
  module.def("add_remainders", &remainder_sum, "x"_a, "noise"_a);
  module.def("round_largest", &largest, "values"_a, "count"_a);
  module.def("round_vector", &vector, "x"_a, "noise"_a, "groups"_a, "method"_a, "halves"_a,
             "seed"_a);
  module.def("round_floats", &floats, "x"_a, "decimals"_a, "halves"_a, "relative_noise"_a);
  module.def("key_order", &order_of, "keys"_a);
  module.def("round_two_way", &two_way, "x"_a, "order"_a, "forced"_a, "up"_a);
  for_rounding_sums::bind(module);
}

}  // namespace addsup::bindings::for_rounding
