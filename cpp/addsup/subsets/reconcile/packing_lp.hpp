// The linear program  max gain.x  with  A x <= capacity,  lower <= x <= upper  and  A >= 0, by the
// dual simplex method. Constraints, variables and bounds may change between solves, each of which
// starts from the last basis.
//
// Every variable has two finite bounds, the slacks too, so any basis is dual feasible once each
// other variable sits at the bound that its reduced cost favours. The leaving row is chosen by dual
// steepest edge, and the ratio test flips variables to their other bound while that pays. The
// inverse of the basis is explicit: m^2 numbers, of which a pivot touches only the non-zeros.
//
// Rounding errors cannot make a wrong proof. That the optimum is below a target is checked from the
// duals and the original data alone; if the check fails, the program drops its constraints and
// starts again. After the Pacer has ended a call, the object is of no further use.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "addsup/subsets/reconcile/reconcile.hpp"

namespace addsup::reconciliation {

class PackingLp {
 public:
  struct Term {
    Index at;  // a constraint in a variable's terms, and a variable in a constraint's
    float factor;
  };

  struct Constraint {
    std::vector<Term> terms;
    double capacity;
  };

  // The caller holds `other_bytes` of the memory limit.
  PackingLp(Pacer& pacer, std::size_t other_bytes) : pacer_(pacer), other_bytes_(other_bytes) {}

  // The simplex maximises gain + bonus, with bonus >= 0; proofs are about the gain alone.
  Index add_variable(double gain, double bonus, double upper, std::vector<Term> terms);
  void add_constraints(std::vector<Constraint> added);

  // The lower bounds together must meet the constraints.
  void set_bounds(Index variable, double lower, double upper);

  // Returns false if it is proved that no point gains `target`; else the values are optimal.
  bool solve(double target);

  [[nodiscard]] double objective() const { return objective_; }
  [[nodiscard]] double value(Index variable) const { return variables_[variable].value; }
  [[nodiscard]] double lower(Index variable) const { return variables_[variable].lower; }
  [[nodiscard]] double upper(Index variable) const { return variables_[variable].upper; }
  [[nodiscard]] std::size_t constraints() const { return constraints_.size(); }

  void drop_constraints();

 private:
  struct Variable {
    double value, lower, upper;
    double reduced_cost;
    double alpha;    // its entry in the pivot row
    Index position;  // in the basis, if it is there
    bool listed;     // in pivot_row_
  };

  struct Column {
    double gain, objective;
    std::vector<Term> terms;
  };

  [[nodiscard]] Index choose_leaving() const;
  void compute_pivot_row(Index position);
  Index choose_entering(double shortfall);
  bool pivot(Index position);
  void move(Index variable, double value);
  void settle_moves();
  [[nodiscard]] bool proves_below(double target) const;

  Pacer& pacer_;
  std::size_t other_bytes_, terms_ = 0, work_ = 0;
  std::vector<Variable> variables_;
  std::vector<Column> columns_;
  std::vector<Constraint> constraints_;  // the last term of each is its slack
  std::vector<Index> basis_;
  std::vector<std::vector<double>> inverse_;  // by constraint, then by position in the basis
  std::vector<double> weights_;               // the squared norm of each position's row of it
  double objective_ = 0;

  std::vector<double> moved_;  // by constraint: what the basic variables have yet to make up for
  std::vector<Index> pivot_row_, inverse_row_;
  std::vector<std::pair<double, Index>> ratios_;
  std::vector<double> entering_;
};

}  // namespace addsup::reconciliation
