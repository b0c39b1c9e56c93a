// Bindings for the conversions behind addsup._amounts.
#include <cstdint>

#include "addsup/amounts/decimal.hpp"
#include "addsup/amounts/steps.hpp"
#include "addsup/amounts/words.hpp"
#include "bindings/common.hpp"

namespace addsup::bindings::for_amounts {
namespace {

using namespace py::literals;

template <class Number>
py::tuple steps(const Array<Number>& x, std::int64_t numerator, std::int64_t divisor,
                int exponent) {
  Integers whole(x.size()), remainder(x.size());
  const StepCounts counts =
      run([&, wholes = mutable_view(whole), rests = mutable_view(remainder)](Budget& budget) {
        return count_steps(view(x), {numerator, divisor, exponent}, wholes, rests, budget);
      });
  return py::make_tuple(whole, remainder, counts.denominator, counts.largest, counts.exact);
}

py::object narrowed(const Integers& words) {
  Integers narrow(words.size() / 2);
  const bool fits =
      run([&, to = mutable_view(narrow)](Budget&) { return narrow_words(view(words), to); });
  return fits ? py::object(narrow) : py::none();
}

Integers widened(const Integers& narrow) {
  Integers words({narrow.size(), py::ssize_t{2}});
  run([&, to = mutable_view(words)](Budget&) { widen_words(view(narrow), to); });
  return words;
}

void bind_words(py::module_& module) {
  module.def("narrow_words", &narrowed, "words"_a);
  module.def("widen_words", &widened, "narrow"_a);
  module.def(
      "to_words",
      [](const Floats& x, int exponent) {
        Integers words({x.size(), py::ssize_t{2}});
        run([&, to = mutable_view(words)](Budget& budget) {
          to_words(view(x), exponent, to, budget);
        });
        return words;
      },
      "x"_a, "exponent"_a);
  module.def(
      "from_words",
      [](const Integers& words, int exponent) {
        Floats x(words.size() / 2);
        run([&, to = mutable_view(x)](Budget& budget) {
          from_words(view(words), exponent, to, budget);
        });
        return x;
      },
      "words"_a, "exponent"_a);
}

void bind_decimal(py::module_& module) {
  module.def(
      "widen_as_printed",
      [](const Array<float>& x) {
        Array<double> out(x.size());
        run([&, to = mutable_view(out)](Budget& budget) { widen_as_printed(view(x), to, budget); });
        return out;
      },
      "x"_a);
  module.def(
      "decimal_places",
      [](const Array<double>& x) {
        return run([&](Budget& budget) { return decimal_places(view(x), budget); });
      },
      "x"_a);
  module.def(
      "to_units",
      [](const Array<double>& x, int places, int direction) {
        const Rounding rounding = direction == 0  ? Rounding::nearest
                                  : direction < 0 ? Rounding::down
                                                  : Rounding::up;
        Array<std::int64_t> out(x.size());
        const bool exact = run([&, to = mutable_view(out)](Budget& budget) {
          return to_units(view(x), places, rounding, to, budget);
        });
        return py::make_tuple(out, exact);
      },
      "x"_a, "places"_a, "direction"_a);
  module.def(
      "from_units",
      [](const Array<std::int64_t>& units, int places) {
        Array<double> out(units.size());
        run([&, to = mutable_view(out)](Budget& budget) {
          from_units(view(units), places, to, budget);
        });
        return out;
      },
      "units"_a, "places"_a);
}

}  // namespace

void bind(py::module_& module) {
  bind_decimal(module);
  bind_words(module);
  module.attr("TOO_MANY_STEPS") = kTooManySteps;
  module.def("count_steps", &steps<double>, "x"_a, "numerator"_a, "divisor"_a, "exponent"_a);
  module.def("count_steps", &steps<std::int64_t>, "x"_a, "numerator"_a, "divisor"_a, "exponent"_a);
}

}  // namespace addsup::bindings::for_amounts
