// A plan that owns its arrays, for the searches that hold several, and copies between plans.
#pragma once

#include <algorithm>
#include <cstddef>
#include <vector>

#include "addsup/storage/problem.hpp"

namespace addsup::storage {

inline Plan slice(Plan plan, std::size_t first, std::size_t steps) {
  for (const auto& [name, part] : kParts) {
    if (!(plan.*part).empty()) plan.*part = (plan.*part).subspan(first, steps);
  }
  return plan;
}

// An empty part stands for zeros.
inline void copy_plan(const Plan& from, const Plan& to) {
  for (const auto& [name, part] : kParts) {
    if ((from.*part).empty()) {
      std::ranges::fill(to.*part, 0);
    } else if (!(to.*part).empty()) {
      std::ranges::copy(from.*part, (to.*part).begin());
    }
  }
}

class Draft {
 public:
  explicit Draft(const Problem& problem) : room_(bytes(problem) / sizeof(double)) {
    double* next = room_.data();
    for (const auto& [name, part] : kParts) {
      if (!needs(problem, part)) continue;
      plan.*part = {next, problem.steps};
      next += problem.steps;
    }
  }
  Draft(Draft&&) = default;
  Draft& operator=(Draft&&) = default;

  static std::size_t bytes(const Problem& problem) {
    std::size_t parts = 0;
    for (const auto& [name, part] : kParts) parts += needs(problem, part) ? 1 : 0;
    return parts * problem.steps * sizeof(double);
  }

  Plan plan;
  double initial = 0;
  double profit = -kInfinity;

 private:
  static bool needs(const Problem& problem, std::span<double> Plan::* part) {
    return !(part == &Plan::spill && problem.inflow.is(0)) &&
           !(part == &Plan::curtailed && problem.solar.is(0));
  }

  std::vector<double> room_;
};

}  // namespace addsup::storage
