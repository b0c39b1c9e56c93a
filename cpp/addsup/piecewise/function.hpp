// A convex piecewise-linear function as callers hold it: an expression, and the questions that
// can be asked of it. The first question evaluates it.
//
// Invariant: tables that answer questions belong to the Function and not to its node, so they are
// freed when the caller lets go, even though later expressions keep the node.
// Hazard: several threads may ask at once; at worst each computes its own answer.
#pragma once

#include <span>
#include <utility>

#include "addsup/piecewise/evaluation.hpp"

namespace addsup::piecewise {

class Function {
 public:
  explicit Function(NodePointer node);
  Function(const Function&) = delete;
  Function& operator=(const Function&) = delete;
  ~Function();

  [[nodiscard]] const NodePointer& node() const { return node_; }

  const Polyline& polyline(Budget& budget);

  // Infinite outside the domain.
  void values(std::span<const double> x, std::span<double> y, Budget& budget);

  // The slopes on each side. Left of the domain they are minus infinity, right of it infinity, and
  // for the empty function NaN. A breakpoint stands at the double it rounds to.
  void slopes(std::span<const double> x, std::span<double> before, std::span<double> after,
              Budget& budget);

  // The first breakpoint that is a minimum, and its value.
  std::pair<double, double> minimum(Budget& budget);

  NodePointer conjugate(Budget& budget);

  // Fills one row of `parts` for each x, which the caller has found to be in the domain.
  void allocate(std::span<const double> x, std::span<double> parts, Budget& budget);

 private:
  template <class Ask>
  void consult(std::size_t questions, Budget& budget, const Ask& ask);

  const Polyline& tabulate(const Curve<Real>& curve, Budget& budget);

  NodePointer node_;
  Slot<Polyline> polyline_;
  Slot<Allocation> allocation_;
};

}  // namespace addsup::piecewise
