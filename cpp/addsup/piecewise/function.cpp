// Answers about a function, from its table or, where that saves building one, from its tree.
#include "addsup/piecewise/function.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <limits>

#include "addsup/support/errors.hpp"

namespace addsup::piecewise {
namespace {

constexpr double kInfinity = std::numeric_limits<double>::infinity();
// A question to the tree costs about as much as this many vertices of a table.
constexpr std::size_t kQuestionCost = 32;

// The look-ups of a Polyline, on a curve whose segments are in a tree.
class TreeReader {
 public:
  TreeReader(Curve<Real>& curve, SegmentTree<Real>& tree, Noise noise)
      : curve_(curve), tree_(tree), noise_(noise) {}

  [[nodiscard]] Outline<Real> outline() const { return curve_.outline; }

  [[nodiscard]] Real value_at(Real x, std::size_t& hint) const {
    const auto& [start, end, left, right] = curve_.outline;
    const Real inside = std::clamp(x, start, end);
    const Real y = denoised(curve_.value + tree_.integral(inside - start), noise_.value);
    check_range(y);
    return x == inside ? y : Polyline{{{inside, y, {}}}, left, right, {}}.value_at(x, hint);
  }

  [[nodiscard]] std::optional<Real> slope_at(Real x, Tie side) const {
    const Real slope = tree_.slope_at(x - curve_.outline.start, side);
    check_range(slope);
    return denoised(slope, noise_.slope);
  }

  [[nodiscard]] Vertex lowest() const {
    const Real x = curve_.point_of(-noise_.slope);
    std::size_t hint = 0;
    return {x, value_at(x, hint), {}};
  }

 private:
  Curve<Real>& curve_;
  SegmentTree<Real>& tree_;
  Noise noise_;
};

// The slope past all the breakpoints that round to x, on one side.
template <class Reader>
double slope_beside(const Reader& reader, double x, Tie side) {
  const Outline<Real> outline = reader.outline();
  const bool after = side == Tie::after;
  if (after ? x < outline.start.high : x <= outline.start.high) {
    return outline.left.value_or(-kInfinity).high;
  }
  if (after ? x >= outline.end.high : x > outline.end.high) {
    return outline.right.value_or(kInfinity).high;
  }
  // A breakpoint halfway to the next double rounds to x if x is even.
  const double half_step = (std::nextafter(x, after ? kInfinity : -kInfinity) - x) / 2;
  const Real halfway = Real::exact_sum(x, half_step);
  const bool beyond = (halfway.high == x) == after;
  return reader.slope_at(halfway, beyond ? Tie::after : Tie::before).value_or(0).high;
}

}  // namespace

Function::Function(NodePointer node) : node_(std::move(node)) { node_->held = true; }

Function::~Function() {
  node_->held = false;
  if (node_->parents > 1) node_->ready.take();
}

const Polyline& Function::tabulate(const Curve<Real>& curve, Budget& budget) {
  Pacer pacer(budget);
  return *polyline_.offer(
      std::make_unique<Polyline>(Polyline::from_curve(curve, node_->noise, pacer)));
}

const Polyline& Function::polyline(Budget& budget) {
  if (const Polyline* line = node_->table.peek()) return *line;
  if (const Polyline* line = polyline_.peek()) return *line;
  if (node_->empty) return *polyline_.offer(std::make_unique<Polyline>());
  std::unique_ptr<Evaluated> result = evaluate(*node_, budget);
  const Polyline& line = tabulate(result->curve, budget);
  node_->ready.offer(std::move(result));
  return line;
}

template <class Ask>
void Function::consult(std::size_t questions, Budget& budget, const Ask& ask) {
  if (node_->table.peek() != nullptr || polyline_.peek() != nullptr) return ask(polyline(budget));
  std::unique_ptr<Evaluated> result = evaluate(*node_, budget);
  SegmentTree<Real>* tree = result->curve.segments.tree();
  if (tree != nullptr && questions * kQuestionCost < tree->size()) {
    ask(TreeReader(result->curve, *tree, node_->noise));
  } else {
    ask(tabulate(result->curve, budget));
  }
  node_->ready.offer(std::move(result));
}

void Function::values(std::span<const double> x, std::span<double> y, Budget& budget) {
  if (node_->empty) return std::fill(y.begin(), y.end(), kInfinity);
  consult(x.size(), budget, [&](const auto& reader) {
    Pacer pacer(budget);
    std::size_t hint = 0;
    for (std::size_t i = 0; i < x.size(); ++i, pacer.poll()) {
      const Real inside = node_->outline.clamp(x[i]);
      y[i] = inside.high == x[i] ? reader.value_at(inside, hint).high + 0.0 : kInfinity;
    }
  });
}

void Function::slopes(std::span<const double> x, std::span<double> before, std::span<double> after,
                      Budget& budget) {
  if (node_->empty) {
    for (const auto side : {before, after}) std::fill(side.begin(), side.end(), std::nan(""));
    return;
  }
  consult(x.size(), budget, [&](const auto& reader) {
    Pacer pacer(budget);
    for (std::size_t i = 0; i < x.size(); ++i, pacer.poll()) {
      before[i] = slope_beside(reader, x[i], Tie::before) + 0.0;
      after[i] = slope_beside(reader, x[i], Tie::after) + 0.0;
    }
  });
}

std::pair<double, double> Function::minimum(Budget& budget) {
  if (node_->empty) throw InfeasibleError("the function is empty, so it has no minimum");
  if (node_->outline.descent() > Real()) {
    const bool leftward = node_->outline.left.value_or(0) > Real();
    throw UnboundedError(leftward ? "the function has no minimum: its left_slope is positive"
                                  : "the function has no minimum: its right_slope is negative");
  }
  Vertex lowest;
  consult(1, budget, [&](const auto& reader) { lowest = reader.lowest(); });
  return {lowest.x.high + 0.0, lowest.y.high + 0.0};
}

NodePointer Function::conjugate(Budget& budget) {
  if (node_->empty) {
    throw UnboundedError("the conjugate of the empty function is minus infinity everywhere");
  }
  Pacer pacer(budget);
  return make_leaf(polyline(budget).conjugate(pacer));
}

void Function::allocate(std::span<const double> x, std::span<double> parts, Budget& budget) {
  if (x.empty()) return;
  const Allocation* allocation = allocation_.peek();
  if (allocation == nullptr) {
    allocation = allocation_.offer(std::make_unique<Allocation>(*node_, budget));
  }
  Pacer pacer(budget);
  const std::size_t leaves = parts.size() / x.size();
  for (std::size_t i = 0; i < x.size(); ++i) {
    allocation->split(x[i], parts.subspan(i * leaves, leaves), pacer);
  }
}

}  // namespace addsup::piecewise
