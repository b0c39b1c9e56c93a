// How every core stops. A Budget is what one call may spend in time and memory, and its line back
// to the caller for Ctrl-C and progress; a default one has no limits. Each thread reports its work
// to a Pacer. When a limit is reached the Pacer throws Stopped, and the solver that holds the best
// answer so far catches it with until_stopped().
#pragma once

#include <algorithm>
#include <atomic>
#include <chrono>
#include <cstddef>
#include <cstdint>
#include <exception>
#include <functional>
#include <limits>
#include <thread>

namespace addsup {

// Why a search ended before it had proved its answer.
enum class Stop : std::uint8_t { none, time, memory };

struct Stopped : std::exception {
  explicit Stopped(Stop why) : stop(why) {}
  Stop stop;
};

// Runs the task, and returns the limit that ended it, if one did.
template <class Task>
[[nodiscard]] Stop until_stopped(const Task& task) {
  try {
    task();
  } catch (const Stopped& stopped) {
    return stopped.stop;
  }
  return Stop::none;
}

// Unwinds a worker thread after another thread of the same call has failed.
struct Cancelled : std::exception {};

class Budget {
 public:
  // Called about every 20 ms, on the thread that made the Budget, with the fraction done.
  // It ends the call by throwing, so cores hold their resources in RAII types.
  using Listener = std::function<void(double)>;

  static constexpr double kNoTimeLimit = std::numeric_limits<double>::infinity();
  static constexpr std::size_t kNoMemoryLimit = std::numeric_limits<std::size_t>::max();

  explicit Budget(double seconds = kNoTimeLimit, std::size_t bytes = kNoMemoryLimit,
                  Listener listener = {});

  // Lets the caller interrupt. Any thread may call it; it reads the clock, so tight loops go
  // through a Pacer. Call it at least every 50 ms.
  void poll();

  // poll(), and whether the time is up. Once true it stays true.
  [[nodiscard]] bool expired();

  // Brings the deadline forward, for work that must follow the search. Not while threads run.
  void set_aside(double seconds) { seconds_ -= seconds; }

  // Notes an estimate, in [0, 1], of the work done. The listener sees the largest so far.
  void report(double fraction);

  [[nodiscard]] std::size_t memory_limit() const { return bytes_; }

  // Makes every later poll() throw Cancelled.
  void cancel() { cancelled_.store(true, std::memory_order_relaxed); }

 private:
  using Clock = std::chrono::steady_clock;

  double poll_and_time();

  Clock::time_point start_ = Clock::now();
  std::thread::id owner_ = std::this_thread::get_id();
  double seconds_;
  std::size_t bytes_;
  Listener listener_;
  double last_heard_ = 0;
  std::atomic<double> fraction_ = 0;
  std::atomic<bool> cancelled_ = false;
};

// Counts the work of one thread, and consults the Budget once in so many units. A unit is a simple
// step: 1 to 100 ns. Choices between algorithms rest on this count and never on the clock, so that
// every run gives the same answer.
class Pacer {
 public:
  static constexpr std::size_t kUnlimited = std::numeric_limits<std::size_t>::max() / 2;

  struct Terms {
    std::size_t grace;  // work that no time limit cuts short, so that there is a first answer
    std::size_t bytes;  // this thread's part of the memory limit
  };

  explicit Pacer(Budget& budget) : Pacer(budget, {0, budget.memory_limit()}) {}
  Pacer(Budget& budget, Terms terms) : budget_(budget), terms_(terms) {}

  // Work that has to finish even when the time is up. It answers Ctrl-C.
  void poll(std::size_t work = 1) {
    if (due(work)) budget_.poll();
  }

  // Work that a limit may cut short: throws Stopped when the time is up.
  void spend(std::size_t work = 1) {
    spent_ += work;
    if (expired(work) && spent_ > terms_.grace) throw Stopped(Stop::time);
    if (spent_ > quota_) throw QuotaSpent();
  }

  // Throws Stopped unless this much may be held at once.
  void require_memory(std::size_t bytes) const {
    if (bytes > terms_.bytes) throw Stopped(Stop::memory);
  }

  [[nodiscard]] std::size_t work() const { return spent_; }
  [[nodiscard]] std::size_t memory_limit() const { return terms_.bytes; }

  // Runs the task, and returns false if it had to be abandoned after spending `quota` units.
  template <class Task>
  bool within(std::size_t quota, const Task& task) {
    const Override<std::size_t> limited(quota_, std::min(quota_, spent_ + quota));
    try {
      task();
    } catch (const QuotaSpent&) {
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
  static constexpr std::size_t kStride = std::size_t{1} << 15;

  // No Stopped, since it must pass the solvers inside the task on its way to within().
  struct QuotaSpent : std::exception {};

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

  bool expired(std::size_t work = 1) {
    if (due(work)) expired_ = budget_.expired();
    return expired_;
  }

  bool due(std::size_t work) {
    unheard_ += work;
    if (unheard_ < kStride) [[likely]] {
      return false;
    }
    unheard_ = 0;
    return true;
  }

  Budget& budget_;
  Terms terms_;
  std::size_t unheard_ = 0;  // work since the Budget was last consulted
  std::size_t spent_ = 0;
  std::size_t quota_ = kUnlimited;
  double stage_start_ = 0;
  double stage_length_ = 0;
  bool expired_ = false;
  bool muted_ = false;
};

}  // namespace addsup
