// One store at one site, facing one series of prices, and the arrays that its plan is written to.
// The level is the energy stored. A step of `hours` takes it from s to
//   kept * s + hours * (charge_efficiency * charge - discharge / discharge_efficiency
//                       + inflow - spill),
// while the site draws load - (solar - curtailed) + charge - discharge from the grid.
// The caller has checked the ranges. docs/storage.md says what each field means.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <optional>
#include <span>
#include <utility>
#include <vector>

namespace addsup::storage {

inline constexpr double kInfinity = std::numeric_limits<double>::infinity();

struct Range {
  double low;
  double high;
};

// A value for each step; with a stride of 0, the same for all.
struct Series {
  static constexpr double kZero = 0;
  static constexpr double kOne = 1;

  const double* values = &kZero;
  std::size_t stride = 0;

  static Series of(const std::vector<double>& values) { return {values.data(), 1}; }

  double operator[](std::size_t step) const { return values[step * stride]; }
  [[nodiscard]] bool varies() const { return stride != 0; }
  [[nodiscard]] bool is(double value) const { return stride == 0 && *values == value; }
  [[nodiscard]] Series from(std::size_t step) const { return {values + step * stride, stride}; }
};

// What a search forbids at one step, as a set of these bits. With one of the first two and one of
// the last two forbidden, any step's cost is convex.
using Bans = std::uint8_t;
inline constexpr Bans kNoCharge = 1, kNoDischarge = 2, kNoImport = 4, kNoExport = 8;

// A further cost of `rate` for each unit of power imported above `threshold`.
struct Surcharge {
  Series threshold{&kInfinity};
  Series rate;
};

struct Problem {
  std::size_t steps = 0;
  Series hours{&Series::kOne};

  // The store.
  Series capacity;
  Series minimum;
  Series maximum{&kInfinity};
  Series charge_power;
  Series discharge_power;
  Series charge_efficiency{&Series::kOne};
  Series discharge_efficiency{&Series::kOne};
  Series kept{&Series::kOne};  // the share of the level that outlasts the step
  Series inflow;
  Series wear_cost;
  Series target;
  Series shortfall_cost;
  double initial = 0;
  std::optional<double> final;
  double final_value = 0;
  bool simultaneous = false;
  bool early = false;

  // The site.
  Series price;
  Series sell_price;
  Series load;
  Series solar;
  Series import_limit{&kInfinity};
  Series export_limit{&kInfinity};
  Series grid_charging{&Series::kOne};  // 0 or 1
  Series grid_discharging{&Series::kOne};

  // What ties distant steps together, which no single sweep can honour.
  Series demand_charge;
  Series demand_period;  // equal numbers for the steps of one period
  std::optional<double> max_cycles;
  bool cyclic = false;

  // A backtest, where the horizon is not 0.
  Series forecast;
  Series sell_forecast;
  std::size_t horizon = 0;
  std::size_t every = 0;

  // The terms in which the searches put their questions to a sweep.
  double credit = 0;                    // added to the profit
  double draw_cost = 0;                 // of each unit drawn from the store
  std::optional<Range> start;           // in place of `initial`: any level in this range,
  double start_price = 0;               // bought at this price
  std::array<Surcharge, 2> surcharges;  // the second has the higher threshold
  const Bans* bans = nullptr;           // one set a step
  bool recovers = true;                 // a start outside the limits is ordinary
  double noise = 0;                     // the rounding that the limits on the level already carry
};

// The series that a caller gives, by the names that it knows them by.
inline constexpr auto kSeries = std::to_array<std::pair<const char*, Series Problem::*>>({
    {"hours", &Problem::hours},
    {"capacity", &Problem::capacity},
    {"minimum", &Problem::minimum},
    {"maximum", &Problem::maximum},
    {"power", &Problem::charge_power},
    {"discharge_power", &Problem::discharge_power},
    {"charge_efficiency", &Problem::charge_efficiency},
    {"discharge_efficiency", &Problem::discharge_efficiency},
    {"kept", &Problem::kept},
    {"inflow", &Problem::inflow},
    {"wear_cost", &Problem::wear_cost},
    {"target", &Problem::target},
    {"shortfall_cost", &Problem::shortfall_cost},
    {"price", &Problem::price},
    {"sell_price", &Problem::sell_price},
    {"load", &Problem::load},
    {"solar", &Problem::solar},
    {"import_limit", &Problem::import_limit},
    {"export_limit", &Problem::export_limit},
    {"grid_charging", &Problem::grid_charging},
    {"grid_discharging", &Problem::grid_discharging},
    {"demand_charge", &Problem::demand_charge},
    {"demand_period", &Problem::demand_period},
    {"forecast", &Problem::forecast},
    {"sell_forecast", &Problem::sell_forecast},
});

// So many steps from `first` on, of a problem without surcharges. The caller sets the two ends.
inline Problem slice(Problem problem, std::size_t first, std::size_t steps) {
  for (const auto& [name, series] : kSeries) problem.*series = (problem.*series).from(first);
  if (problem.bans != nullptr) problem.bans += first;
  problem.steps = steps;
  return problem;
}

// Whether the steps differ in what the store alone can do to the level.
inline bool store_varies(const Problem& problem) {
  return problem.hours.varies() || problem.inflow.varies() || problem.kept.varies() ||
         problem.charge_power.varies() || problem.discharge_power.varies() ||
         problem.charge_efficiency.varies() || problem.discharge_efficiency.varies();
}

// Whether anything but the store's own power limits its trade.
inline bool site_limits_trade(const Problem& problem) {
  return !problem.import_limit.is(kInfinity) || !problem.export_limit.is(kInfinity) ||
         !problem.grid_charging.is(1) || !problem.grid_discharging.is(1) || problem.bans != nullptr;
}

// Whether there is more to the site than two prices and a load.
inline bool has_site(const Problem& problem) {
  return site_limits_trade(problem) || !problem.solar.is(0) || !problem.surcharges[0].rate.is(0) ||
         !problem.surcharges[1].rate.is(0);
}

inline bool has_target(const Problem& problem) { return !problem.shortfall_cost.is(0); }

// What it costs to be at this level after step t.
inline double shortfall_at(const Problem& problem, std::size_t t, double level) {
  return level < problem.target[t] ? problem.shortfall_cost[t] * (problem.target[t] - level) : 0;
}

// The energy that one cycle draws from the store: its capacity, or the largest if that varies.
inline double cycle_size(const Problem& problem) {
  if (!problem.capacity.varies()) return problem.capacity[0];
  return *std::max_element(problem.capacity.values, problem.capacity.values + problem.steps);
}

inline double cycles_of(double drawn, double size) { return size > 0 ? drawn / size : 0; }

// Each has one entry a step. `spill` may be empty where there is no inflow, and `curtailed` where
// there is no solar.
struct Plan {
  std::span<double> charge;
  std::span<double> discharge;
  std::span<double> level;
  std::span<double> grid;
  std::span<double> marginal_value;
  std::span<double> spill;
  std::span<double> curtailed;
};

inline constexpr auto kParts = std::to_array<std::pair<const char*, std::span<double> Plan::*>>({
    {"charge", &Plan::charge},
    {"discharge", &Plan::discharge},
    {"level", &Plan::level},
    {"grid", &Plan::grid},
    {"marginal_value", &Plan::marginal_value},
    {"spill", &Plan::spill},
    {"curtailed", &Plan::curtailed},
});

}  // namespace addsup::storage
