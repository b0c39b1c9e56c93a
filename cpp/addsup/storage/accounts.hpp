// The money of a given plan: its demand charges, and what the same site would pay with no store.
#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>
#include <span>
#include <vector>

#include "addsup/storage/problem.hpp"
#include "addsup/storage/sweeps.hpp"
#include "addsup/support/budget.hpp"

namespace addsup::storage {

// The sets of steps that each pay for their highest import: the steps of one demand period that
// have one rate. They are numbered in the order in which they begin.
struct Periods {
  static constexpr std::size_t kNone = std::numeric_limits<std::size_t>::max();

  Periods(const Problem& problem, Pacer& pacer);

  [[nodiscard]] std::size_t size() const { return rate.size(); }

  // The highest import of each, and at least 0.
  [[nodiscard]] std::vector<double> peaks(std::span<const double> grid) const;

  // A value for each step from one for each period.
  [[nodiscard]] std::vector<double> by_step(std::span<const double> values) const;

  std::vector<std::size_t> of_step;  // kNone for a step without a charge; empty if all are
  std::vector<double> rate;

  // A block is a shortest run of steps that holds whole periods: a month, say. Only the level ties
  // it to the next. These are the steps at which blocks begin, and then the number of steps.
  std::vector<std::size_t> edges;
};

// The site with no store, run as well as it can be. Where it cannot keep to its connection, it
// passes the limit by as little as it must, at the ordinary prices.
struct Baseline {
  Baseline(const Problem& problem, const Periods& periods, Pacer& pacer);

  std::vector<double> extra_bill;  // of each step, over the bill for the load alone
  double total = 0;
};

// What a sweep would call the profit of this plan, less its demand charges.
double earned(const Problem& problem, const Periods& periods, const Plan& plan, double initial,
              Pacer& pacer);

// The totals, step by step. A demand charge falls on the first step with the highest import, and
// the final value on the last step. The spans may be empty.
struct Ledger {
  std::span<double> profit;
  std::span<double> bill;
  std::span<double> base_bill;
  std::span<double> cycles;
};

Totals account(const Problem& problem, const Periods& periods, const Baseline& baseline,
               const Plan& plan, const Ledger& ledger, Pacer& pacer);

}  // namespace addsup::storage
