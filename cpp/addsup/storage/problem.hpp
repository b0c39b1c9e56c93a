// One store facing one series of prices, and the arrays that its plan is written to.
// A step of `hours` takes the level from s to
//   kept * s + hours * (charge_efficiency * charge - discharge / discharge_efficiency
//                       + inflow - spill),
// while the site draws load + charge - discharge from the grid. The caller has checked the ranges.
#pragma once

#include <cstddef>
#include <optional>
#include <span>

namespace addsup::storage {

// A value for each step; with a stride of 0, the same for all.
struct Series {
  static constexpr double kZero = 0;
  static constexpr double kOne = 1;

  const double* values = &kZero;
  std::size_t stride = 0;

  double operator[](std::size_t step) const { return values[step * stride]; }
  [[nodiscard]] bool varies() const { return stride != 0; }
  [[nodiscard]] bool is_zero() const { return stride == 0 && *values == 0; }
};

struct Problem {
  std::size_t steps = 0;
  Series price;
  Series sell_price;
  Series wear_cost;
  Series load;
  Series capacity;
  Series minimum;
  Series charge_power;
  Series discharge_power;
  Series charge_efficiency{&Series::kOne};
  Series discharge_efficiency{&Series::kOne};
  Series kept{&Series::kOne};  // the share of the level that outlasts the step
  Series inflow;
  Series hours{&Series::kOne};
  double initial = 0;
  std::optional<double> final;
  double final_value = 0;
  bool simultaneous = false;
};

// Whether the steps differ in what they can do to the level.
inline bool store_varies(const Problem& problem) {
  return problem.hours.varies() || problem.inflow.varies() || problem.kept.varies() ||
         problem.charge_power.varies() || problem.discharge_power.varies() ||
         problem.charge_efficiency.varies() || problem.discharge_efficiency.varies();
}

// Each has one entry a step. `spill` may be empty where there is no inflow.
struct Plan {
  std::span<double> charge;
  std::span<double> discharge;
  std::span<double> level;
  std::span<double> spill;
  std::span<double> marginal_value;
};

}  // namespace addsup::storage
