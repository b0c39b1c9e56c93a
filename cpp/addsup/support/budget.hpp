// What one call may spend in time and memory, and its line back to the caller for Ctrl-C and
// progress. Every core that can run long takes a Budget&; a default one has no limits.
#pragma once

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

  // Takes a double so that a product of sizes cannot wrap on the way in.
  [[nodiscard]] bool fits(double bytes) const { return bytes <= static_cast<double>(bytes_); }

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

// Consults a Budget once in so many units of work. A unit is a simple step: 1 to 100 ns.
// Each thread needs its own.
class Pacer {
 public:
  explicit Pacer(Budget& budget) : budget_(budget) {}

  void poll(std::size_t work = 1) {
    if (due(work)) budget_.poll();
  }

  [[nodiscard]] bool expired(std::size_t work = 1) {
    if (due(work)) expired_ = budget_.expired();
    return expired_;
  }

 private:
  static constexpr std::size_t kStride = std::size_t{1} << 15;

  bool due(std::size_t work) {
    work_ += work;
    if (work_ < kStride) [[likely]] {
      return false;
    }
    work_ = 0;
    return true;
  }

  Budget& budget_;
  std::size_t work_ = 0;
  bool expired_ = false;
};

}  // namespace addsup
