// The pivots of PackingLp.
#include "addsup/subsets/reconcile/packing_lp.hpp"

#include <algorithm>
#include <cassert>
#include <cmath>
#include <functional>
#include <utility>

#include "addsup/subsets/reconcile/group.hpp"

namespace addsup::reconciliation {
namespace {

// The data are small integers, so true entries are fractions far above these.
constexpr double kZero = 1e-11;     // an entry of the inverse below this is rounding error
constexpr double kFeasible = 1e-7;  // how far a value may pass its bound
constexpr double kLeastPivot = 1e-7;

}  // namespace

Index PackingLp::add_variable(double gain, double bonus, double upper, std::vector<Term> terms) {
  assert(bonus >= 0);
  const auto variable = static_cast<Index>(variables_.size());
  double reduced_cost = gain + bonus;
  for (const auto [at, factor] : terms) {
    std::vector<Term>& row = constraints_[at].terms;
    reduced_cost += factor * variables_[row.back().at].reduced_cost;
    row.insert(row.end() - 1, {variable, factor});
  }
  terms_ += terms.size();
  variables_.push_back({0, 0, 0, reduced_cost, 0, kNoIndex, false});
  columns_.push_back({gain, gain + bonus, std::move(terms)});
  set_bounds(variable, 0, upper);
  return variable;
}

void PackingLp::add_constraints(std::vector<Constraint> added) {
  settle_moves();
  const std::size_t old = constraints_.size(), size = old + added.size();
  for (const Constraint& constraint : added) terms_ += constraint.terms.size() + 1;
  // Each term stands in two vectors, which may be half empty.
  pacer_.require_memory(other_bytes_ + size * size * sizeof(double) * 3 / 2 +
                        4 * terms_ * sizeof(Term) +
                        2 * (variables_.size() + size) * (sizeof(Variable) + sizeof(Column)));
  // A new slack is basic. Its row of the inverse cancels the basic variables in its constraint.
  std::vector<std::vector<Term>> basic(added.size());
  for (std::size_t k = 0; k < added.size(); ++k) {
    const auto row = static_cast<Index>(old + k);
    double slack = added[k].capacity;
    for (const auto [at, factor] : added[k].terms) {
      slack -= factor * variables_[at].value;
      columns_[at].terms.push_back({row, factor});
      if (variables_[at].position != kNoIndex)
        basic[k].push_back({variables_[at].position, factor});
    }
    pacer_.spend(added[k].terms.size());
    basis_.push_back(static_cast<Index>(variables_.size()));
    added[k].terms.push_back({basis_.back(), 1});
    variables_.push_back({slack, 0, added[k].capacity, 0, 0, row, false});
    columns_.push_back({0, 0, {{row, 1}}});
    constraints_.push_back(std::move(added[k]));
  }
  weights_.resize(size, 1);
  moved_.resize(size);
  inverse_.resize(size);
  for (std::size_t at = 0; at < size; ++at) {
    std::vector<double>& column = inverse_[at];
    if (column.capacity() < size) column.reserve(size + size / 4);
    column.resize(size);
    std::size_t work = size - old;
    if (at >= old) column[at] = 1;
    for (std::size_t k = 0; at < old && k < basic.size(); ++k) {
      double entry = 0;
      for (const auto [position, factor] : basic[k]) entry -= factor * column[position];
      if (std::abs(entry) > kZero) column[old + k] = entry;
      weights_[old + k] += entry * entry;
      work += basic[k].size();
    }
    pacer_.spend(work / 2 + size / 8);
  }
}

void PackingLp::drop_constraints() {
  for (const Constraint& constraint : constraints_)
    variables_[constraint.terms.back().at].upper = 0;
  constraints_.clear();
  basis_.clear();
  inverse_.clear();
  weights_.clear();
  moved_.clear();
  terms_ = 0;
  objective_ = 0;
  for (std::size_t k = 0; k < variables_.size(); ++k) {
    Variable& variable = variables_[k];
    variable = {variable.upper, variable.lower, variable.upper, columns_[k].objective, 0,
                kNoIndex,       false};
    columns_[k].terms.clear();
    objective_ += columns_[k].objective * variable.value;
  }
}

void PackingLp::set_bounds(Index at, double lower, double upper) {
  assert(0 <= lower && lower <= upper);
  Variable& variable = variables_[at];
  variable.lower = lower;
  variable.upper = upper;
  if (variable.position == kNoIndex) move(at, variable.reduced_cost > 0 ? upper : lower);
}

// Sets a variable outside the basis. The basic ones follow in settle_moves().
void PackingLp::move(Index at, double value) {
  const double change = value - std::exchange(variables_[at].value, value);
  objective_ += change * columns_[at].objective;
  for (const auto [row, factor] : columns_[at].terms) moved_[row] += factor * change;
  work_ += columns_[at].terms.size();
}

void PackingLp::settle_moves() {
  const std::size_t size = basis_.size();
  bool any = false;
  for (std::size_t row = 0; row < size; ++row) {
    if (moved_[row] == 0) continue;
    if (!std::exchange(any, true)) entering_.assign(size, 0);
    const double change = std::exchange(moved_[row], 0);
    const double* const column = inverse_[row].data();
    for (std::size_t k = 0; k < size; ++k) entering_[k] += change * column[k];
    work_ += size / 8;
  }
  for (std::size_t k = 0; any && k < size; ++k) {
    if (entering_[k] == 0) continue;
    variables_[basis_[k]].value -= entering_[k];
    objective_ -= entering_[k] * columns_[basis_[k]].objective;
  }
}

bool PackingLp::solve(double target) {
  while (true) {
    settle_moves();
    pacer_.spend(std::exchange(work_, 0) + basis_.size() + 1);
    // The objective of a dual feasible basis is an upper bound, and each pivot lowers it.
    if (objective_ < target - 1e-5) {
      pacer_.spend(terms_ / 2 + variables_.size());
      if (proves_below(target)) return false;
      drop_constraints();
      continue;
    }
    const Index position = choose_leaving();
    if (position == kNoIndex) return true;
    if (!pivot(position)) drop_constraints();
  }
}

Index PackingLp::choose_leaving() const {
  Index best = kNoIndex;
  double best_score = 0;
  for (Index position = 0; position < basis_.size(); ++position) {
    const Variable& variable = variables_[basis_[position]];
    const double excess =
        std::max(variable.lower - variable.value, variable.value - variable.upper);
    if (excess <= kFeasible) continue;
    if (const double score = excess * excess / std::max(weights_[position], 1e-6);
        score > best_score) {
      best = position;
      best_score = score;
    }
  }
  return best;
}

void PackingLp::compute_pivot_row(Index position) {
  for (const Index at : pivot_row_) {
    variables_[at].alpha = 0;
    variables_[at].listed = false;
  }
  pivot_row_.clear();
  inverse_row_.clear();
  for (Index row = 0; row < constraints_.size(); ++row) {
    const double entry = inverse_[row][position];
    if (entry == 0) continue;
    inverse_row_.push_back(row);
    for (const auto [at, factor] : constraints_[row].terms) {
      Variable& variable = variables_[at];
      if (!std::exchange(variable.listed, true)) pivot_row_.push_back(at);
      variable.alpha += entry * factor;
    }
    work_ += constraints_[row].terms.size();
  }
  work_ += constraints_.size() + 2 * pivot_row_.size();
}

// The leaving variable must rise by `shortfall`, which may be negative. The variables that can
// raise it go to their other bound, cheapest first, and the one that would overshoot enters.
Index PackingLp::choose_entering(double shortfall) {
  ratios_.clear();
  for (const Index at : pivot_row_) {
    const Variable& variable = variables_[at];
    if (variable.position != kNoIndex || variable.lower == variable.upper) continue;
    const bool can_rise = variable.value == variable.lower;
    const double effect = can_rise == (shortfall > 0) ? -variable.alpha : variable.alpha;
    if (effect > kLeastPivot) ratios_.emplace_back(std::abs(variable.reduced_cost) / effect, at);
  }
  std::ranges::make_heap(ratios_, std::greater<>());
  for (double missing = std::abs(shortfall); !ratios_.empty(); ratios_.pop_back()) {
    std::ranges::pop_heap(ratios_, std::greater<>());
    const Index at = ratios_.back().second;
    const Variable& variable = variables_[at];
    missing -= std::abs(variable.alpha) * (variable.upper - variable.lower);
    if (missing <= kFeasible || ratios_.size() == 1) return at;
    move(at, variable.value == variable.lower ? variable.upper : variable.lower);
  }
  return kNoIndex;
}

// Returns false if rounding errors have spoilt the basis.
bool PackingLp::pivot(Index position) {
  const std::size_t size = basis_.size();
  Variable& leaving = variables_[basis_[position]];
  const double bound = std::clamp(leaving.value, leaving.lower, leaving.upper);
  compute_pivot_row(position);
  const Index at = choose_entering(bound - leaving.value);
  if (at == kNoIndex) return false;
  settle_moves();
  Variable& entering = variables_[at];

  entering_.assign(size, 0);
  for (const auto [row, factor] : columns_[at].terms) {
    const double* const column = inverse_[row].data();
    for (std::size_t k = 0; k < size; ++k) entering_[k] += factor * column[k];
  }
  const double element = entering_[position];
  if (!(std::abs(element - entering.alpha) <= 1e-4 * std::abs(element))) return false;

  const double price = entering.reduced_cost / entering.alpha;
  for (const Index other : pivot_row_) {
    Variable& variable = variables_[other];
    if (variable.position == kNoIndex) variable.reduced_cost -= price * variable.alpha;
  }
  entering.reduced_cost = 0;
  leaving.reduced_cost = -price;

  const double step = (leaving.value - bound) / element;
  std::vector<Index> changed;
  for (Index k = 0; k < size; ++k) {
    if (std::abs(entering_[k]) <= kZero) continue;
    variables_[basis_[k]].value -= step * entering_[k];
    objective_ -= step * entering_[k] * columns_[basis_[k]].objective;
    if (k != position) changed.push_back(k);
  }
  entering.value += step;
  objective_ += step * columns_[at].objective;
  leaving.value = bound;
  leaving.position = kNoIndex;
  entering.position = position;
  basis_[position] = at;

  weights_[position] = 0;
  for (const Index row : inverse_row_) {
    double* const column = inverse_[row].data();
    const double scaled = column[position] /= element;
    weights_[position] += scaled * scaled;
    for (const Index k : changed) {
      const double old = column[k], fresh = old - entering_[k] * scaled;
      column[k] = std::abs(fresh) > kZero ? fresh : 0;
      weights_[k] += fresh * fresh - old * old;
    }
    pacer_.spend(changed.size() / 2);
  }
  work_ += columns_[at].terms.size() * size / 8;
  return true;
}

// For any prices u >= 0, gain.x <= u.capacity + (gain - u A).x, and the bounds limit the last term.
bool PackingLp::proves_below(double target) const {
  std::vector<double> prices(constraints_.size());
  double bound = 0, magnitude = 0;
  for (std::size_t row = 0; row < prices.size(); ++row) {
    prices[row] = std::max(-variables_[constraints_[row].terms.back().at].reduced_cost, 0.0);
    bound += prices[row] * constraints_[row].capacity;
  }
  magnitude = bound;
  for (std::size_t at = 0; at < variables_.size(); ++at) {
    double paid = 0;
    for (const auto [row, factor] : columns_[at].terms) paid += factor * prices[row];
    const double profit = columns_[at].gain - paid;
    bound += profit * (profit > 0 ? variables_[at].upper : variables_[at].lower);
    magnitude += (columns_[at].gain + paid) * variables_[at].upper;
  }
  // No chain of additions is longer than this, and each errs by at most 2^-53 of the magnitude.
  const auto additions = static_cast<double>(variables_.size() + 2 * constraints_.size() + 4);
  return bound + magnitude * additions * 0x1p-52 < target;
}

}  // namespace addsup::reconciliation
