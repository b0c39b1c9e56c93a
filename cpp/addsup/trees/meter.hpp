// Counts the work of one call and unwinds it when a limit is reached. Choices between algorithms
// rest on this count and never on the clock, so that every run gives the same answer.
#pragma once

#include <algorithm>
#include <cstddef>
#include <exception>
#include <limits>

#include "addsup/support/budget.hpp"

namespace addsup::trees {

// Unwinds to the solver that holds the best answer so far.
struct Halt : std::exception {
  explicit Halt(Stop why) : stop(why) {}
  Stop stop;
};

class Meter {
 public:
  static constexpr std::size_t kUnlimited = std::numeric_limits<std::size_t>::max() / 2;

  explicit Meter(Budget& budget) : budget_(budget), pacer_(budget) {}

  // A unit of work takes a few nanoseconds.
  void tick(std::size_t work = 1) {
    work_ += work;
    if (pacer_.expired(work) && work_ > kGrace) throw Halt(Stop::time);
    if (work_ > deadline_) throw Exhausted();
  }

  // Answers Ctrl-C in work that has to finish even when the time is up.
  void poll(std::size_t work = 1) { pacer_.poll(work); }

  [[nodiscard]] std::size_t work() const { return work_; }
  [[nodiscard]] std::size_t memory_limit() const { return budget_.memory_limit(); }

  void require_memory(std::size_t bytes) const {
    if (bytes > memory_limit()) throw Halt(Stop::memory);
  }

  // Runs the task, and returns false if it had to be abandoned after `allowance` units.
  template <class Task>
  bool within(std::size_t allowance, const Task& task) {
    const Override<std::size_t> limited(deadline_, std::min(deadline_, work_ + allowance));
    try {
      task();
    } catch (const Exhausted&) {
      return false;
    }
    return true;
  }

  // Gives the reports that follow this share of the progress that remains.
  void begin_stage(double share) {
    if (muted_) return;
    stage_start_ += stage_length_;
    stage_length_ = share * (1 - stage_start_);
    budget_.report(stage_start_);
  }

  void report(std::size_t done, std::size_t total) {
    if (muted_) return;
    const double fraction = static_cast<double>(done) / static_cast<double>(total);
    budget_.report(stage_start_ + stage_length_ * fraction);
  }

  // Runs a subproblem whose progress says nothing about the whole.
  template <class Task>
  auto muted(const Task& task) {
    const Override<bool> silence(muted_, true);
    return task();
  }

 private:
  // A few milliseconds that no time limit cuts short: enough for a first answer to most problems.
  static constexpr std::size_t kGrace = std::size_t{1} << 21;

  struct Exhausted : std::exception {};

  template <class T>
  class Override {
   public:
    Override(T& place, T value) : place_(place), saved_(place) { place = value; }
    Override(const Override&) = delete;
    Override& operator=(const Override&) = delete;
    ~Override() { place_ = saved_; }

   private:
    T& place_;
    T saved_;
  };

  Budget& budget_;
  Pacer pacer_;
  std::size_t work_ = 0;
  std::size_t deadline_ = kUnlimited;
  double stage_start_ = 0;
  double stage_length_ = 0;
  bool muted_ = false;
};

}  // namespace addsup::trees
