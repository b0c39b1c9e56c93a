// A convex function from a caller's points: their lower hull, if no point lies above it by more
// than rounding explains. Measuring against the hull, and not against neighbours, refuses a gentle
// concave arc however finely it is sampled.
#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <stdexcept>
#include <string>

#include "addsup/piecewise/polyline.hpp"

namespace addsup::piecewise {
namespace {

constexpr double kSlopeError = 0x1p-100;
// Rounding in x may excuse at most this part of a segment's rise, so that points a few ulps apart
// are taken at their word.
constexpr double kMostOfRise = 0x1p-10;

std::string text(double number) {
  std::array<char, 32> digits{};
  return {digits.data(), std::to_chars(digits.data(), digits.data() + digits.size(), number).ptr};
}

struct Points {
  std::span<const double> x;
  std::span<const double> y;
  EndSlopes ends;
  double precision;

  [[nodiscard]] std::string name(std::size_t i) const {
    return "x[" + std::to_string(i) + "] = " + text(x[i]);
  }

  [[nodiscard]] Real slope(std::size_t from, std::size_t to) const {
    const Real result = (Real(y[to]) - y[from]) / (Real(x[to]) - x[from]);
    check_range(result);
    return result;
  }

  void check(std::size_t i) const {
    for (const auto& [letter, number] : {std::pair{"x[", x[i]}, {"y[", y[i]}}) {
      if (std::isfinite(number)) continue;
      throw std::invalid_argument(letter + std::to_string(i) + "] is " + text(number) +
                                  "; it must be finite (left_slope and right_slope give rays)");
    }
    if (i > 0 && x[i] <= x[i - 1]) {
      throw std::invalid_argument("x must rise strictly, but " + name(i) + " follows " +
                                  name(i - 1));
    }
  }

  [[noreturn]] void refuse(std::size_t i) const {
    const double before = i == 0 ? ends.left.value_or(0) : slope(i - 1, i).high;
    const double after = i + 1 == x.size() ? ends.right.value_or(0) : slope(i, i + 1).high;
    throw std::invalid_argument("the function is not convex at breakpoint " + name(i) +
                                ": the slope falls from " + text(before) + " to " + text(after));
  }

  // Checks the points from `first` to `last` against the line through one of those two. The point
  // that is highest above it is a concave corner.
  void check_on_line(std::size_t first, std::size_t last, std::size_t through, Real line_slope,
                     Pacer& pacer) const {
    double worst = 0;
    std::size_t corner = first;
    for (std::size_t i = first; i <= last; ++i, pacer.poll()) {
      const double above = (Real(y[i]) - y[through] - (Real(x[i]) - x[through]) * line_slope).high;
      if (above > worst) {
        worst = above;
        corner = i;
      }
    }
    const double height = std::max(std::abs(y[first]), std::abs(y[last]));
    const double reach = std::max(std::abs(x[first]), std::abs(x[last]));
    const double sideways = std::min(precision * reach, kMostOfRise * (x[last] - x[first]));
    // Values that come from a running sum drift by up to half an ulp for each point.
    const double drift = 1 + static_cast<double>(last - first) / 128;
    const double allowed =
        (precision * drift + kSlopeError) * height + std::abs(line_slope.high) * sideways;
    if (worst > allowed) refuse(corner);
  }
};

}  // namespace

Polyline Polyline::from_points(std::span<const double> x, std::span<const double> y, EndSlopes ends,
                               double precision, Pacer& pacer) {
  if (x.empty()) {
    if (ends.left || ends.right) throw std::invalid_argument("an end slope needs a point");
    return {};
  }
  const Points points{x, y, ends, precision};
  Polyline line{{}, ends.left, ends.right, {}};
  std::vector<Vertex>& hull = line.vertices;
  hull.reserve(x.size());
  // Until the end, the low word of each vertex's x holds its index.
  const auto index = [&](std::size_t k) { return static_cast<std::size_t>(hull[k].x.low); };
  for (std::size_t i = 0; i < x.size(); ++i, pacer.poll()) {
    points.check(i);
    for (; !hull.empty(); hull.pop_back()) {
      hull.back().slope = points.slope(index(hull.size() - 1), i);
      if (hull.size() == 1 || hull.end()[-2].slope < hull.back().slope) break;
    }
    hull.push_back({{x[i], static_cast<double>(i)}, y[i], {}});
  }

  std::size_t first = 0;
  std::size_t last = hull.size() - 1;
  while (ends.right && last > 0 && hull[last - 1].slope >= Real(*ends.right)) --last;
  while (ends.left && first < last && hull[first].slope <= Real(*ends.left)) ++first;
  if (ends.left) points.check_on_line(0, index(first), index(first), *ends.left, pacer);
  for (std::size_t k = first; k < last; ++k, pacer.poll()) {
    const Vertex& from = hull[k];
    if (index(k + 1) > index(k) + 1) {
      points.check_on_line(index(k), index(k + 1), index(k), from.slope, pacer);
    }
    if (from.slope.low == 0) continue;
    const double rise = hull[k + 1].y.high - from.y.high;
    line.noise.slope = std::max(line.noise.slope, kSlopeError * std::abs(from.slope.high));
    line.noise.value += kSlopeError * std::abs(rise);
  }
  if (ends.right) points.check_on_line(index(last), x.size() - 1, index(last), *ends.right, pacer);
  if (ends.left && ends.right && *ends.left > *ends.right) {
    throw std::invalid_argument("the function is not convex at breakpoint " +
                                points.name(index(last)) + ": left_slope is " + text(*ends.left) +
                                ", above right_slope, " + text(*ends.right));
  }

  hull.resize(last + 1);
  hull.back().slope = {};
  hull.erase(hull.begin(), hull.begin() + static_cast<std::ptrdiff_t>(first));
  for (Vertex& vertex : hull) vertex.x.low = 0;
  return line;
}

}  // namespace addsup::piecewise
