// What the nested searches of one problem share: the limits, and the memory that each holds.
#pragma once

#include <algorithm>
#include <cstddef>

#include "addsup/storage/draft.hpp"
#include "addsup/storage/sweeps.hpp"
#include "addsup/support/budget.hpp"

namespace addsup::storage {

class Effort {
 public:
  explicit Effort(const Terms& terms) : terms_(terms), pacer_(terms.budget, {0, terms.bytes}) {}

  // Counts memory against the limit for as long as it lives.
  class Hold {
   public:
    explicit Hold(Effort& effort, std::size_t bytes = 0) : effort_(effort) { resize(bytes); }
    Hold(const Hold&) = delete;
    Hold& operator=(const Hold&) = delete;
    ~Hold() { resize(0); }

    void resize(std::size_t bytes) {
      effort_.held_ = effort_.held_ - bytes_ + bytes;
      bytes_ = bytes;
    }

   private:
    Effort& effort_;
    std::size_t bytes_ = 0;
  };

  [[nodiscard]] Budget& budget() const { return terms_.budget; }
  [[nodiscard]] Pacer& pacer() { return pacer_; }
  [[nodiscard]] Stop stop() const { return stop_; }
  [[nodiscard]] std::size_t pieces() const { return pieces_; }

  // Throws Stopped at a limit, and from then on. A search calls it once it has a plan to return.
  void check() {
    if (stop_ != Stop::none) throw Stopped(stop_);
    pacer_.require_memory(held_);
    if (terms_.budget.expired()) throw Stopped(Stop::time);
  }

  // Runs a search that has its own answer to give at a limit, and remembers the limit.
  template <class Task>
  void run(const Task& task) {
    stop_ = std::max(until_stopped(task), stop_);
  }

  // Writes a plan whatever the limits.
  Outcome sweep(const Problem& problem, const Levels& levels, Draft& draft, Tolerance tolerance) {
    const std::size_t bytes = terms_.bytes - std::min(held_, terms_.bytes);
    const Outcome outcome =
        sweep_until_proved(problem, levels, draft.plan, {terms_.budget, bytes, tolerance});
    draft.initial = outcome.initial;
    draft.profit = outcome.profit;
    stop_ = std::max(stop_, outcome.stop);
    pieces_ = std::max(pieces_, outcome.pieces);
    sweeps_ += 1;
    if (terms_.reports) terms_.budget.report(sweeps_ / (sweeps_ + kUsualSweeps));
    return outcome;
  }

 private:
  static constexpr double kUsualSweeps = 20;  // which count as half of the progress

  const Terms& terms_;
  Pacer pacer_;
  std::size_t held_ = 0;
  std::size_t pieces_ = 1;
  double sweeps_ = 0;
  Stop stop_ = Stop::none;
};

}  // namespace addsup::storage
