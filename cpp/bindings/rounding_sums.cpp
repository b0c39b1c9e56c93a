// Bindings for rounding under signed sums. Counts cross in steps above the sum of the floors.
#include <cstdint>
#include <vector>

#include "addsup/rounding/sums/as_network.hpp"
#include "addsup/rounding/sums/sums.hpp"
#include "bindings/rounding.hpp"

namespace addsup::bindings::for_rounding_sums {
namespace {

using namespace rounding;

struct HeldMatrix {
  Integers starts;
  Array<Term> entries;
  std::size_t sums;

  [[nodiscard]] Matrix get() const { return {view(starts), view(entries), sums}; }
};

template <class T, class Value>
Array<T> tabulate(std::size_t count, const Value& value) {
  std::vector<T> values(count);
  for (std::size_t k = 0; k < count; ++k) values[k] = static_cast<T>(value(k));
  return to_array(std::move(values));
}

template <class T>
Array<T> copy_of(std::span<const T> values) {
  return Array<T>(std::ssize(values), values.data());
}

// A property with one integer for each sum.
template <class Value>
auto by_sum(Value value) {
  return [value](const System& system) {
    return tabulate<std::int64_t>(system.sums.size(), [&](std::size_t j) {
      return value(system, j) - system.sums[j].negatives;
    });
  };
}

py::tuple measure(const System& system, const Array<std::uint8_t>& ups) {
  std::vector<std::int64_t> missed;
  const Score score = run([&](Budget& budget) {
    Pacer pacer(budget);
    const Ups choices(view(ups).begin(), view(ups).end());
    const std::vector<std::int32_t> counts = system.counts(choices, pacer);
    for (std::int64_t j = 0; j < std::ssize(counts); ++j) {
      if (!system.sums[j].keeps(counts[j])) missed.push_back(j);
    }
    return system.score(choices, counts, pacer);
  });
  return py::make_tuple(to_int(score.error), to_array(std::move(missed)));
}

// What another solver needs: the terms of each open figure, and the costs of figures, then sums.
py::tuple model(const System& system) {
  const std::size_t figures = system.figures();
  const auto cost = [&](std::size_t k) {
    return k < figures ? system.cost(k) : system.cost(system.sums[k - figures]);
  };
  return py::make_tuple(copy_of<std::uint32_t>(system.of_figure.starts),
                        copy_of<Term>(system.of_figure.terms),
                        tabulate<std::int64_t>(figures + system.sums.size(), cost));
}

void bind_system(py::module_& module) {
  py::class_<System>(module, "System")
      .def(py::init([](const HeldRemainders& x, const HeldNoise& noise, const HeldMatrix& matrix,
                       std::size_t ties) {
             return run([&](Budget& budget) {
               return System(x.get(), noise.get(), matrix.get(), ties, budget);
             });
           }),
           py::arg("x"), py::arg("noise"), py::arg("matrix"), py::arg("ties"))
      .def_readonly("one", &System::one)
      .def_property_readonly(
          "low", by_sum([](const System& system, std::size_t j) { return system.sums[j].low; }))
      .def_property_readonly(
          "high", by_sum([](const System& system, std::size_t j) { return system.sums[j].high; }))
      .def_property_readonly("least", by_sum([](const System&, std::size_t) { return 0; }))
      .def_property_readonly("most", by_sum([](const System& system, std::size_t j) {
                               return std::ssize(system.of_sum[j]);
                             }))
      .def_property_readonly("firm",
                             [](const System& system) {
                               return tabulate<std::uint8_t>(
                                   system.sums.size(), [&](auto j) { return system.sums[j].firm; });
                             })
      .def(
          "fix",
          [](System& system, const Integers& sums, const Integers& counts) {
            for (py::ssize_t k = 0; k < sums.size(); ++k) system.fix(sums.at(k), counts.at(k));
          },
          py::arg("sums"), py::arg("counts"))
      .def("measure", &measure, py::arg("ups"))
      .def("model", &model)
      .def(
          "round",
          [](const System& system, double eps, py::handle limits) {
            return run(limits, [&](Budget& budget) { return round_system(system, eps, budget); });
          },
          py::arg("eps"), py::arg("limits"))
      .def(
          "round_at_random",
          [](const System& system, std::uint64_t seed) -> py::object {
            auto flow = run(
                [&](Budget& budget) { return round_as_network(system, Scope::all, seed, budget); });
            if (!flow) return py::none();
            return to_array(std::move(flow->ups));
          },
          py::arg("seed"));
}

}  // namespace

void bind(py::module_& module) {
  py::class_<HeldMatrix>(module, "Matrix")
      .def(py::init<Integers, Array<Term>, std::size_t>(), py::arg("starts"), py::arg("entries"),
           py::arg("sums"))
      .def_readonly("starts", &HeldMatrix::starts)
      .def_readonly("entries", &HeldMatrix::entries)
      .def_readonly("sums", &HeldMatrix::sums)
      .def(
          "add_up",
          [](const HeldMatrix& matrix, const Integers& values) {
            return to_array(
                run([&](Budget& budget) { return add_up(matrix.get(), view(values), budget); }));
          },
          py::arg("values"));
  using Answer = RoundedSystem;
  py::class_<Answer>(module, "RoundedSystem")
      .def_property_readonly("ups", [](const Answer& a) { return copy_of<std::uint8_t>(a.ups); })
      .def_property_readonly("bound", [](const Answer& a) { return to_int(a.bound); })
      .def_property_readonly("prices", [](const Answer& a) { return copy_of<double>(a.prices); })
      .def_readonly("impossible", &Answer::impossible)
      .def_property_readonly("blocked",
                             [](const Answer& a) -> py::object {
                               if (!a.blocked) return py::none();
                               return py::int_(*a.blocked);
                             })
      .def_property_readonly("stop", [](const Answer& a) { return stop_reason(a.stop); });
  bind_system(module);
}

}  // namespace addsup::bindings::for_rounding_sums
