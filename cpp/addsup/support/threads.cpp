// The thread count and the task loop behind parallel_for.
#include "addsup/support/threads.hpp"

#include <algorithm>
#include <atomic>
#include <chrono>
#include <condition_variable>
#include <exception>
#include <mutex>
#include <thread>
#include <vector>

#if defined(__linux__)
#include <sched.h>
#endif

namespace addsup {
namespace {

// More threads than this gain nothing, and each costs a stack and scratch space.
constexpr std::size_t kMostThreads = 256;

std::size_t usable_cpus() {
#if defined(__linux__)
  cpu_set_t allowed;
  if (sched_getaffinity(0, sizeof allowed, &allowed) == 0) return CPU_COUNT(&allowed);
#endif
  return std::thread::hardware_concurrency();
}

}  // namespace

std::size_t thread_count(std::size_t requested, std::size_t tasks) {
  if (tasks <= 1) return 1;
  const std::size_t wanted = requested == 0 ? usable_cpus() : requested;
  return std::clamp<std::size_t>(wanted, 1, std::min(tasks, kMostThreads));
}

void parallel_for(std::size_t tasks, std::size_t threads, Budget& budget,
                  const std::function<void(std::size_t, std::size_t)>& work) {
  std::atomic<std::size_t> next = 0;
  std::mutex mutex;
  std::condition_variable ended;
  std::size_t finished = 0;
  std::exception_ptr failure;

  const auto guarded = [&](const auto& action) {
    try {
      action();
    } catch (...) {
      const std::lock_guard lock(mutex);
      if (!failure) failure = std::current_exception();
      budget.cancel();
    }
  };
  const auto drain = [&](std::size_t worker) {
    guarded([&] {
      for (std::size_t task = next++; task < tasks; task = next++) {
        budget.poll();
        work(task, worker);
      }
    });
  };

  std::vector<std::thread> helpers;
  for (std::size_t worker = 1; worker < threads; ++worker) {
    try {
      helpers.emplace_back([&, worker] {
        drain(worker);
        const std::lock_guard lock(mutex);
        ++finished;
        ended.notify_one();
      });
    } catch (const std::exception&) {
      break;
    }
  }
  drain(0);

  // Only this thread hears Ctrl-C, so it keeps polling while it waits.
  const auto all_ended = [&] {
    std::unique_lock lock(mutex);
    return ended.wait_for(lock, std::chrono::milliseconds(10),
                          [&] { return finished == helpers.size(); });
  };
  while (!all_ended()) guarded([&] { budget.poll(); });
  for (std::thread& helper : helpers) helper.join();
  if (failure) std::rethrow_exception(failure);
}

}  // namespace addsup
