// One part of the automatic search: the sets that agree with some settled nodes.
//
// A region alternates two moves. Tightening settles every node whose margin exceeds the gap to the
// target. A core round settles the others too, but for the few of least margin, and sweeps those
// for a better incumbent. The core grows until it is all that is open, which ends the region.
// Each time the rounds have grown costly, it also tries exchanges and the cardinality bound.
//
// Invariant: a set of the region is still open, or is worth at most what the incumbent conceded.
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
  [[nodiscard]] std::int64_t slack() const { return tolerance(eps_, best_.value); }
  // Sets worth less may be discarded.
  [[nodiscard]] Int128 target() const { return Int128{best_.value} + slack() + 1; }
  [[nodiscard]] Int128 conceded() const { return std::max<Int128>(conceded_, best_.value); }

  void concede(Int128 value) { conceded_ = std::max(conceded_, value); }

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
  Int128 conceded_ = 0;
};

class Region {
 public:
  // `counting` allows the cardinality bound, whose own search must do without.
  Region(Reduced problem, std::int64_t bound, bool counting, Incumbent& incumbent, Pacer& pacer)
      : problem_(std::move(problem)),
        bound_(bound),
        counting_(counting),
        incumbent_(incumbent),
        pacer_(pacer) {}

  // Returns whether the region may still hold a set that reaches the target. The other moves
  // need a call that returned true.
  bool tighten();

  void search_core();

  // The id of a node to branch on, if the relaxation takes a fraction of a large subtree. The
  // bound is then weak, and stays so until that subtree is split.
  [[nodiscard]] std::optional<Index> pivot() const;

  [[nodiscard]] const Reduced& problem() const { return problem_; }
  // Of the sets that are still open.
  [[nodiscard]] std::int64_t bound() const { return bound_; }

 private:
  [[nodiscard]] Index size() const { return count(problem_.open.nodes); }
  [[nodiscard]] std::int64_t open_target() const;
  bool settle_if_many(const Fates& fates);
  void strengthen();
  [[nodiscard]] Fates fates_outside_core() const;
  Int128 sweep(const Knapsack& core, const Choice& around);

  Reduced problem_;
  std::int64_t bound_;
  bool counting_;
  Incumbent& incumbent_;
  Pacer& pacer_;
  Relaxation relaxation_;
  Rounded rounded_;
  bool relaxed_ = false;
  bool exhausted_ = false;
  std::size_t core_work_ = 0;
  std::size_t strengthened_at_ = 0;  // the core work at the last call of strengthen
  Index core_ = 16;
};

}  // namespace addsup::trees
