// The master problem of a cutting-plane method (Kelley; Benders where there are several groups):
//   minimise  cost . x + the sum over groups of (the highest cut of the group at x),  x in a box.
// A cut is a linear function that lies nowhere above the convex function that its group stands for.
//
// This is a small linear programme, solved by the dual simplex method with an explicit inverse:
// O(n^2) memory for n variables and groups. The inverse is mostly zeros, which pivots skip.
//
// The bound is computed from the weights alone, and holds whatever rounding did to them.
#pragma once

#include <cstddef>
#include <vector>

#include "addsup/storage/problem.hpp"
#include "addsup/support/budget.hpp"

namespace addsup::storage {

struct Term {
  std::size_t variable;
  double slope;
};

struct Cut {
  std::size_t group;
  double constant;
  std::vector<Term> terms;
};

struct Master {
  std::vector<Range> box;  // finite
  std::vector<double> cost;
  std::size_t groups = 1;
  std::vector<Cut> cuts;  // at least one of each group

  struct Solution {
    std::vector<double> point;
    std::vector<double> weights;  // of the cuts; those of a group add up to 1
    double bound;                 // no point of the box has a lower objective
  };

  [[nodiscard]] std::size_t bytes() const;

  // Takes a cut that is passed by at most `slack` as kept.
  [[nodiscard]] Solution solve(double slack, Pacer& pacer) const;
};

}  // namespace addsup::storage
