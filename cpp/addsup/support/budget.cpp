// The clock and listener behind Budget.
#include "addsup/support/budget.hpp"

#include <utility>

namespace addsup {
namespace {

// The Python listener takes the GIL, which can cost a 5 ms wait beside a busy thread.
constexpr double kListenerSeconds = 0.02;

}  // namespace

Budget::Budget(double seconds, std::size_t bytes, Listener listener)
    : seconds_(seconds), bytes_(bytes), listener_(std::move(listener)) {}

void Budget::poll() { poll_and_time(); }

bool Budget::expired() { return poll_and_time() >= seconds_; }

void Budget::report(double fraction) {
  double seen = fraction_.load(std::memory_order_relaxed);
  while (fraction > seen && !fraction_.compare_exchange_weak(seen, fraction)) {
  }
}

double Budget::poll_and_time() {
  if (cancelled_.load(std::memory_order_relaxed)) throw Cancelled();
  const double elapsed = std::chrono::duration<double>(Clock::now() - start_).count();
  if (listener_ && std::this_thread::get_id() == owner_ &&
      elapsed - last_heard_ >= kListenerSeconds) {
    const double fraction = fraction_.load(std::memory_order_relaxed);
    listener_(fraction < 1 ? fraction : 1);
    // Counted from its return, so that a slow listener cannot starve the work.
    last_heard_ = std::chrono::duration<double>(Clock::now() - start_).count();
  }
  return elapsed;
}

}  // namespace addsup
