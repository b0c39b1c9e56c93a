// Bindings for convex functions and isotonic regression.
#include <cmath>
#include <cstdint>
#include <limits>
#include <string>

#include "addsup/piecewise/archive.hpp"
#include "addsup/piecewise/function.hpp"
#include "addsup/piecewise/isotonic.hpp"
#include "bindings/common.hpp"

namespace addsup::bindings::for_piecewise {
namespace {

using namespace piecewise;
using namespace py::literals;

constexpr double kInfinity = std::numeric_limits<double>::infinity();

std::unique_ptr<Function> hold(NodePointer node) {
  return std::make_unique<Function>(std::move(node));
}

// An infinite slope means no ray.
EndSlopes end_slopes(double left, double right) {
  return {std::isinf(left) ? std::nullopt : std::optional(left),
          std::isinf(right) ? std::nullopt : std::optional(right)};
}

void bind_constructors(py::module_& module) {
  module.def(
      "from_points",
      [](const Floats& x, const Floats& y, double left, double right, double precision) {
        return hold(make_leaf(run_paced([&](Pacer& pacer) {
          return Polyline::from_points(view(x), view(y), end_slopes(left, right), precision, pacer);
        })));
      },
      "x"_a, "y"_a, "left"_a, "right"_a, "precision"_a);
  module.def(
      "from_slopes",
      [](const Floats& x, const Floats& slopes, double left, double right, double anchor,
         double value) {
        return hold(make_leaf(run_paced([&](Pacer& pacer) {
          return Polyline::from_slopes(view(x), view(slopes), end_slopes(left, right), anchor,
                                       value, pacer);
        })));
      },
      "x"_a, "slopes"_a, "left"_a, "right"_a, "anchor"_a, "value"_a);
  module.def(
      "combine_points",
      [](Operation operation, const Floats& x, const Floats& y, const Integers& sizes,
         const Floats& left, const Floats& right, double precision) {
        return hold(run_paced([&](Pacer& pacer) {
          std::vector<NodePointer> leaves;
          std::size_t first = 0;
          for (const std::size_t size : view(sizes)) {
            const std::size_t k = leaves.size();
            pacer.poll(8);
            try {
              leaves.push_back(make_leaf(Polyline::from_points(
                  view(x).subspan(first, size), view(y).subspan(first, size),
                  end_slopes(view(left)[k], view(right)[k]), precision, pacer)));
            } catch (const std::invalid_argument& error) {
              throw std::invalid_argument("function " + std::to_string(k) + ": " + error.what());
            }
            first += size;
          }
          return combine_all(operation, std::move(leaves), pacer);
        }));
      },
      "operation"_a, "x"_a, "y"_a, "sizes"_a, "left"_a, "right"_a, "precision"_a);
  module.def(
      "combine_all",
      [](Operation operation, const py::list& functions) {
        std::vector<NodePointer> nodes;
        for (const py::handle function : functions)
          nodes.push_back(function.cast<Function&>().node());
        return hold(run_paced(
            [&](Pacer& pacer) { return combine_all(operation, std::move(nodes), pacer); }));
      },
      "operation"_a, "functions"_a);
  module.def(
      "read_archive",
      [](const Floats& archive) {
        return hold(run([&](Budget& budget) { return read_archive(view(archive), budget); }));
      },
      "archive"_a);
}

void bind_function(py::module_& module) {
  py::class_<Function>(module, "Function", py::module_local())
      .def(
          "combine",
          [](Function& f, Operation operation, Function& g) {
            return hold(combine(operation, f.node(), g.node()));
          },
          "operation"_a, "other"_a)
      .def(
          "modify",
          [](Function& f, Operation operation, double a, double b) {
            return hold(modify(operation, f.node(), a, b));
          },
          "operation"_a, "a"_a, "b"_a)
      .def("conjugate",
           [](Function& f) {
             return hold(run([&](Budget& budget) { return f.conjugate(budget); }));
           })
      .def("leaves", [](Function& f) { return f.node()->leaves; })
      .def("ends",
           [](Function& f) -> py::object {
             if (f.node()->empty) return py::none();
             const auto& [start, end, left, right] = f.node()->outline;
             return py::make_tuple(
                 left ? -kInfinity : start.high + 0.0, right ? kInfinity : end.high + 0.0,
                 left.value_or(-kInfinity).high + 0.0, right.value_or(kInfinity).high + 0.0);
           })
      .def("table",
           [](Function& f) {
             Table table = run([&](Budget& budget) {
               Pacer pacer(budget);
               return f.polyline(budget).table(pacer);
             });
             return py::make_tuple(to_array(std::move(table.x)), to_array(std::move(table.y)),
                                   to_array(std::move(table.slopes)));
           })
      .def(
          "value",
          [](Function& f, double x) {
            double y = 0;
            run([&](Budget& budget) { f.values({&x, 1}, {&y, 1}, budget); });
            return y;
          },
          "x"_a)
      .def(
          "values",
          [](Function& f, const Floats& x) {
            Floats y(x.size());
            run([&, to = mutable_view(y)](Budget& budget) { f.values(view(x), to, budget); });
            return y;
          },
          "x"_a)
      .def(
          "slopes",
          [](Function& f, const Floats& x) {
            Floats before(x.size());
            Floats after(x.size());
            run([&, left = mutable_view(before), right = mutable_view(after)](Budget& budget) {
              f.slopes(view(x), left, right, budget);
            });
            return py::make_tuple(before, after);
          },
          "x"_a)
      .def("minimum",
           [](Function& f) { return run([&](Budget& budget) { return f.minimum(budget); }); })
      .def(
          "allocate",
          [](Function& f, const Floats& x) {
            Floats parts(x.size() * static_cast<py::ssize_t>(f.node()->leaves));
            run([&, to = mutable_view(parts)](Budget& budget) { f.allocate(view(x), to, budget); });
            return parts;
          },
          "x"_a)
      .def("archive", [](Function& f) {
        return to_array(run([&](Budget& budget) { return write_archive(*f.node(), budget); }));
      });
}

}  // namespace

void bind(py::module_& module) {
  py::enum_<Operation>(module, "Operation", py::module_local())
      .value("sum", Operation::sum)
      .value("convolution", Operation::convolution)
      .value("shift", Operation::shift)
      .value("scale", Operation::scale)
      .value("restriction", Operation::restriction);
  bind_function(module);
  bind_constructors(module);
  module.def(
      "isotonic",
      [](const Floats& y, const Floats& weights, double part, double whole) {
        Integers source(y.size());
        run([&, to = mutable_view(source)](Budget& budget) {
          isotonic(view(y), view(weights), {part, whole}, to, budget);
        });
        return source;
      },
      "y"_a, "weights"_a, "part"_a, "whole"_a);
}

}  // namespace addsup::bindings::for_piecewise
