// Conversions and look-ups of a table of vertices.
#include "addsup/piecewise/polyline.hpp"

#include <algorithm>
#include <cmath>

#include "addsup/support/errors.hpp"

namespace addsup::piecewise {
namespace {

constexpr double kProductError = 0x1p-100;

// Appends a vertex that is reached by `slope`, merging what rounding has made equal.
void extend(std::vector<Vertex>& vertices, Real slope, Real x, Real y) {
  for (const Real number : {slope, x, y}) check_range(number);
  if (x <= vertices.back().x) return;
  if (vertices.size() > 1 && vertices.end()[-2].slope >= slope) {
    vertices.pop_back();
  } else {
    vertices.back().slope = slope;
  }
  vertices.push_back({x, y, {}});
}

// Drops the end vertices at which a ray makes no corner.
void absorb_into_rays(Polyline& line) {
  std::vector<Vertex>& vertices = line.vertices;
  while (line.right && vertices.size() > 1 && vertices.end()[-2].slope >= *line.right) {
    vertices.pop_back();
  }
  vertices.back().slope = {};
  auto first = vertices.begin();
  while (line.left && first + 1 != vertices.end() && first->slope <= *line.left) ++first;
  vertices.erase(vertices.begin(), first);
}

}  // namespace

void check_range(Real number) {
  if (!std::isfinite(number.high)) {
    throw LimitError("a breakpoint, slope or value is too large for a 64-bit float");
  }
}

Polyline Polyline::from_slopes(std::span<const double> x, std::span<const double> slopes,
                               EndSlopes ends, double anchor, double value, Pacer& pacer) {
  // Values are counted outward from the anchor, so that a distant end costs no accuracy near it.
  const auto next = static_cast<std::size_t>(std::ranges::upper_bound(x, anchor) - x.begin());
  const auto slope_before = [&](std::size_t i) {
    return i == 0 ? ends.left.value_or(0) : i == x.size() ? ends.right.value_or(0) : slopes[i - 1];
  };
  std::vector<Real> y(x.size());
  for (std::size_t i = next; i < x.size(); ++i, pacer.poll()) {
    const Real run = Real(x[i]) - (i == next ? anchor : x[i - 1]);
    y[i] = (i == next ? value : y[i - 1]) + run * slope_before(i);
  }
  for (std::size_t i = next; i > 0; --i, pacer.poll()) {
    const Real run = Real(i == next ? anchor : x[i]) - x[i - 1];
    y[i - 1] = (i == next ? value : y[i]) - run * slope_before(i);
  }
  check_range(y[0]);
  Polyline line{{{x[0], y[0], {}}}, ends.left, ends.right, {}};
  line.vertices.reserve(x.size());
  for (std::size_t i = 1; i < x.size(); ++i, pacer.poll()) {
    extend(line.vertices, slopes[i - 1], x[i], y[i]);
  }
  absorb_into_rays(line);
  return line;
}

Polyline Polyline::from_curve(const Curve<Real>& curve, Noise noise, Pacer& pacer) {
  const Outline<Real>& outline = curve.outline;
  Real x = outline.start;
  Real y = curve.value;
  for (const Real number : {x, y}) check_range(number);
  Polyline line{{}, outline.left, outline.right, noise};
  std::size_t remaining = curve.segments.size();
  line.vertices.reserve(remaining + 1);
  line.vertices.push_back(
      {outline.left ? denoised(x, noise.position) : x, denoised(y, noise.value), {}});
  curve.segments.for_each(pacer, [&](const Segment<Real>& piece) {
    x += piece.length;
    y += piece.length * piece.slope;
    const bool at_wall = --remaining == 0 && !outline.right;
    extend(line.vertices, denoised(piece.slope, noise.slope),
           at_wall ? outline.end : std::min(denoised(x, noise.position), outline.end),
           denoised(y, noise.value));
  });
  absorb_into_rays(line);
  return line;
}

Outline<Real> Polyline::outline() const {
  return {vertices.front().x, vertices.back().x, left, right};
}

Curve<Real> Polyline::curve(Pacer& pacer) const {
  Curve<Real> result{outline(), vertices.front().y, {}};
  for (std::size_t i = 1; i < vertices.size(); ++i, pacer.poll()) {
    result.segments.push_back({vertices[i].x - vertices[i - 1].x, vertices[i - 1].slope});
  }
  return result;
}

// Slopes and breakpoints change places, and so do rays and ends.
Polyline Polyline::conjugate(Pacer& pacer) const {
  Polyline dual;
  dual.noise = {noise.position, 0, noise.slope};
  dual.vertices.reserve(vertices.size() + 1);
  if (!left) dual.left = vertices.front().x;
  if (!right) dual.right = vertices.back().x;
  const auto touch = [&](Real slope, const Vertex& vertex) {
    const Real product = slope * vertex.x;
    const bool rounded = slope.low != 0 || vertex.x.low != 0;
    const double error = rounded ? kProductError * std::abs(product.high) : 0;
    dual.noise.value = std::max(dual.noise.value, noise.value + error);
    const Real y = denoised(product - vertex.y, noise.value + error);
    check_range(y);
    if (dual.vertices.empty()) return dual.vertices.push_back({slope, y, {}});
    extend(dual.vertices, vertex.x, slope, y);
  };
  if (left) touch(*left, vertices.front());
  for (std::size_t i = 0; i + 1 < vertices.size(); ++i, pacer.poll()) {
    touch(vertices[i].slope, vertices[i]);
  }
  if (right) touch(*right, vertices.back());
  if (dual.vertices.empty()) touch({}, vertices.front());
  return dual;
}

Table Polyline::table(Pacer& pacer) const {
  Table table;
  if (vertices.empty()) return table;
  if (left && left == right) {
    std::size_t hint = 0;
    return {{0.0}, {value_at({}, hint).high + 0.0}, {}};
  }
  for (auto* column : {&table.x, &table.y, &table.slopes}) column->reserve(vertices.size());
  for (std::size_t i = 0; i < vertices.size(); ++i, pacer.poll()) {
    const double x = vertices[i].x.high + 0.0;  // adding zero clears the sign of -0.0
    if (i > 0) {
      if (x == table.x.back()) continue;
      const double slope = vertices[i - 1].slope.high + 0.0;
      if (table.slopes.empty() || table.slopes.back() != slope) {
        table.slopes.push_back(slope);
      } else {
        table.x.pop_back();
        table.y.pop_back();
      }
    }
    table.x.push_back(x);
    table.y.push_back(vertices[i].y.high + 0.0);
  }
  return table;
}

Real Polyline::value_at(Real x, std::size_t& hint) const {
  const std::size_t last = vertices.size() - 1;
  const auto holds = [&](std::size_t i) {
    return i < last && vertices[i].x <= x && x < vertices[i + 1].x;
  };
  if (!holds(hint)) ++hint;
  if (!holds(hint)) {
    hint = 0;
    for (std::size_t count = vertices.size(); count > 1; count -= count / 2) {
      hint += vertices[hint + count / 2].x.high <= x.high ? count / 2 : 0;
    }
    while (hint > 0 && vertices[hint].x > x) --hint;
  }
  const Vertex& vertex = vertices[hint];
  if (x == vertex.x) return vertex.y;
  const Real slope = x < vertex.x   ? left.value_or(0)
                     : hint == last ? right.value_or(0)
                                    : vertex.slope;
  if (slope == Real()) return vertex.y;
  const Real rise = (x - vertex.x) * slope;
  const Real y = vertex.y + rise;
  // Far along a ray, plain doubles give the infinity of the right sign.
  if (!std::isfinite(y.high)) return vertex.y.high + (x.high - vertex.x.high) * slope.high;
  return slope.low == 0 ? y : denoised(y, kProductError * std::abs(rise.high));
}

std::optional<Real> Polyline::slope_at(Real x, Tie side) const {
  if (vertices.size() == 1) return std::nullopt;
  const auto next = std::partition_point(
      vertices.begin() + 1, vertices.end() - 1,
      [&](const Vertex& vertex) { return side == Tie::after ? vertex.x <= x : vertex.x < x; });
  return next[-1].slope;
}

const Vertex& Polyline::lowest() const {
  return *std::partition_point(vertices.begin(), vertices.end() - 1,
                               [](const Vertex& vertex) { return vertex.slope < Real(); });
}

}  // namespace addsup::piecewise
