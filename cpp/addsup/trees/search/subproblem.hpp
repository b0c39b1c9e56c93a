// One subproblem of the branch and bound: the sets that agree with some fixed nodes.
//
// The incumbent is the best set so far, and the target the least value that is still sought. The
// gap is the bound less the target, and the core the free nodes of least reduced cost.
//
// A subproblem alternates two moves. Tightening fixes every node whose reduced cost exceeds the
// gap. A core round fixes all but the core for the time being, and sweeps that for a better
// incumbent. The core grows until it is all that is free, which ends the subproblem. Each time the
// rounds have grown costly, it also tries exchanges and the side bounds: overhead.hpp,
// folders.hpp and cardinality.hpp.
//
// Invariant: a set of the subproblem is still open, or is worth at most the pruned bound.
#pragma once

#include <cstdint>
#include <optional>

#include "addsup/trees/relaxation.hpp"

namespace addsup::trees {

// The best set so far, and the most that any discarded set can be worth.
class Incumbent {
 public:
  explicit Incumbent(double eps) : eps_(eps) {}

  [[nodiscard]] std::int64_t value() const { return best_.value; }
  [[nodiscard]] double eps() const { return eps_; }
  [[nodiscard]] std::int64_t slack() const { return tolerance(eps_, best_.value); }
  // Sets worth less may be discarded.
  [[nodiscard]] Int128 target() const { return Int128{best_.value} + slack() + 1; }
  [[nodiscard]] Int128 pruned_bound() const { return std::max<Int128>(pruned_, best_.value); }

  void prune(Int128 value) { pruned_ = std::max(pruned_, value); }

  // Offers the union of disjoint sets.
  template <class... Choices>
  void offer(const Choices&... parts) {
    if ((parts.value + ...) <= best_.value) return;
    Choice whole;
    (whole.add(parts), ...);
    best_ = std::move(whole);
  }

  Choice release() { return std::move(best_); }

 private:
  double eps_;
  Choice best_;
  Int128 pruned_ = 0;
};

class Subproblem {
 public:
  // The searches that the side bounds start must do without `side_bounds`.
  Subproblem(Reduced problem, std::int64_t bound, bool side_bounds, Incumbent& incumbent,
             Pacer& pacer)
      : problem_(std::move(problem)),
        bound_(bound),
        side_bounds_(side_bounds),
        incumbent_(incumbent),
        pacer_(pacer) {}

  // Returns whether the subproblem may still hold a set that reaches the target. The other moves
  // need a call that returned true.
  bool tighten();

  void search_core();

  void skip_plain_attempt() { plain_tried_ = true; }

  // The id of a node to branch on, if the relaxation takes a fraction of a large subtree. The
  // bound is then weak, and stays so until that subtree is split.
  [[nodiscard]] std::optional<Index> branching_node() const;

  [[nodiscard]] const Reduced& problem() const { return problem_; }
  // Of the sets that are still open.
  [[nodiscard]] std::int64_t bound() const { return bound_; }

 private:
  [[nodiscard]] Index size() const { return count(problem_.open.nodes); }
  [[nodiscard]] std::int64_t open_target() const;
  bool reduce_if_worthwhile(const Fixings& fixings);
  [[nodiscard]] bool is_plain() const;
  void improve(const std::vector<std::uint8_t>& start, std::size_t allowance);
  void strengthen();
  [[nodiscard]] Fixings fixings_outside_core() const;
  Int128 sweep(const Knapsack& core, const Choice& around);

  Reduced problem_;
  std::int64_t bound_;
  bool side_bounds_;
  Incumbent& incumbent_;
  Pacer& pacer_;
  Relaxation relaxation_;
  Rounded rounded_;
  bool relaxed_ = false;
  bool exhausted_ = false;
  bool plain_tried_ = false;
  std::size_t core_work_ = 0;
  std::size_t strengthened_at_ = 0;  // the core work at the last call of strengthen
  Index core_ = 16;
};

}  // namespace addsup::trees
