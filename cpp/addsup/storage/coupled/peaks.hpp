// Demand charges: the best plan when each period pays for its highest import, its peak.
//
// A sweep is given a cap for each period, and pays the period's whole rate on each step's import
// above it. So every sweep is feasible, and the best caps give the best plan.
//
// Convex steps. The profit is concave in the caps. A sweep's marginal values yield, for each block
// of periods, a cut in its caps and the levels at its two ends, and a master problem picks the next
// caps (Benders). All blocks converge at once, in about fifteen sweeps. The weights of the cuts
// give the dual solution, in which each step bears a share of its period's rate.
//
// Other steps. The pattern of a good plan is solved as a convex problem. Its duals price the levels
// between the blocks, which splits the series, and each block is closed by branch and bound on its
// caps. There a bound is one exact sweep, in which each step pays its share on import above the
// lowest cap of the box. Blocks whose best plans do not join up are merged and searched again.
// So the work adds up over the blocks, where branching on the whole series would multiply it.
#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include "addsup/storage/accounts.hpp"
#include "addsup/storage/coupled/branching.hpp"
#include "addsup/storage/coupled/effort.hpp"
#include "addsup/storage/coupled/master.hpp"

namespace addsup::storage {

// The problem must be feasible, and its ranges written out (Band). Ignores max_cycles and cyclic.
class PeakSearch {
 public:
  PeakSearch(const Problem& problem, const Levels& levels, const Periods& periods,
             Tolerance tolerance, Effort& effort);

  // Starts from these caps, or its own if there are none. Unless it is to `prove`, it stops at a
  // plan that is the best of its pattern, and may have no bound. Finds a plan whatever the limits.
  void run(std::vector<double> caps, bool prove);

  // The best plan. Its marginal values are the dual solution, if every step is convex.
  Draft& best() { return best_; }
  [[nodiscard]] double bound() const { return bound_; }

 private:
  using Box = std::vector<Range>;  // of caps

  struct Duals {
    std::vector<double> value;  // of stored energy, at each step
    std::vector<double> share;  // of the period's rate, at each step
  };

  struct Node {
    Box box;
    std::vector<Ban> branch;
    double bound = kInfinity;
    std::size_t depth = 0;

    [[nodiscard]] std::size_t bytes() const {
      return box.size() * sizeof(Range) + branch.size() * sizeof(Ban);
    }
  };

  [[nodiscard]] double slack() const { return tolerance_.at(best_.profit); }
  [[nodiscard]] bool open(double bound) const { return !(bound - best_.profit <= slack()); }
  [[nodiscard]] std::vector<double> best_caps(const Box& box) const;

  // peaks.cpp
  void offer();
  Outcome sweep_at(Problem problem, const Levels& levels, std::span<const double> caps);
  Duals add_cuts(Problem problem, const Levels& levels, std::span<const double> caps,
                 Master& master);
  Duals solve_convex(const Problem& problem, const Levels& levels, const Box& box,
                     std::vector<double> caps, double& bound);

  // peak_branching.cpp
  Duals solve_pattern(const Problem& problem, const Box& box, const std::vector<double>& caps,
                      std::vector<Bans>& pattern);
  Duals climb(std::vector<double> caps);
  double bound_box(Problem problem, const Levels& levels, const Box& box,
                   std::span<const double> share);
  [[nodiscard]] std::optional<std::size_t> most_evaded(const Box& box,
                                                       std::span<const double> share) const;
  void explore(Node& node, Frontier<Node>& frontier, bool may_ban);
  void branch_and_bound();
  struct Part;
  void search_blocks(Duals duals);

  const Problem& problem_;
  const Levels& levels_;
  const Periods& periods_;
  Tolerance tolerance_;
  Effort& effort_;
  Effort::Hold hold_;
  std::vector<Choice> choices_;
  std::vector<double> rates_;  // of each step
  Box box_;                    // that holds the peaks of every plan
  Draft best_;
  Draft last_;  // of the latest sweep
  double bound_ = kInfinity;
};

}  // namespace addsup::storage
