// A convex piecewise-linear function as a fixed table of vertices: how one is given, looked up,
// conjugated and shown.
//
// Invariant: x and the slopes rise strictly, and all numbers are finite. No vertices mean the
// empty function, which is infinite everywhere.
//
// Hazards: numbers are double-doubles, and callers see them rounded. A rounded end of the domain
// counts as inside it. Vertices that round to one double are shown as one.
#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include "addsup/piecewise/curve.hpp"
#include "addsup/piecewise/double_double.hpp"
#include "addsup/support/budget.hpp"

namespace addsup::piecewise {

using Real = DoubleDouble;

struct Vertex {
  Real x;
  Real y;
  Real slope;  // up to the next vertex; zero at the last
};

// A slope such as 1/3 is rounded even here, so 1/3 + 2/3 - 1 comes out near 1e-33. Numbers
// smaller than these estimates of that error are zero. All are zero if no slope is rounded.
struct Noise {
  double slope = 0;
  double value = 0;
  double position = 0;  // conjugation turns slopes into positions
};

inline Real denoised(Real number, double noise) {
  return std::abs(number.high) <= noise ? Real() : number;
}

struct EndSlopes {
  std::optional<double> left;
  std::optional<double> right;
};

// The vertices as doubles, with x and the slopes between them still rising strictly.
struct Table {
  std::vector<double> x;
  std::vector<double> y;
  std::vector<double> slopes;
};

struct Polyline {
  std::vector<Vertex> vertices;
  std::optional<Real> left;
  std::optional<Real> right;
  Noise noise;

  // Points whose relative error is about `precision` may lie that far above the convex hull, and
  // are dropped. Throws std::invalid_argument, naming the point, for anything worse.
  static Polyline from_points(std::span<const double> x, std::span<const double> y, EndSlopes ends,
                              double precision, Pacer& pacer);

  // The function that has `value` at `anchor`, a point of its domain. x may repeat.
  static Polyline from_slopes(std::span<const double> x, std::span<const double> slopes,
                              EndSlopes ends, double anchor, double value, Pacer& pacer);

  static Polyline from_curve(const Curve<Real>& curve, Noise noise, Pacer& pacer);

  [[nodiscard]] Table table(Pacer& pacer) const;

  // The rest need a function that is not empty.
  [[nodiscard]] Outline<Real> outline() const;
  [[nodiscard]] Curve<Real> curve(Pacer& pacer) const;
  [[nodiscard]] Polyline conjugate(Pacer& pacer) const;

  // The value at a point of the domain. `hint` carries the place from one call to the next.
  [[nodiscard]] Real value_at(Real x, std::size_t& hint) const;

  // The slope on one side of a point; past the vertices, that of the nearest segment, if any.
  [[nodiscard]] std::optional<Real> slope_at(Real x, Tie side) const;

  // The first vertex from which the function does not fall.
  [[nodiscard]] const Vertex& lowest() const;
};

// Throws LimitError unless the number is finite.
void check_range(Real number);

}  // namespace addsup::piecewise
