// Spawn-and-join parallelism. No thread outlives its call, so a later fork is safe.
#pragma once

#include <cstddef>
#include <functional>

#include "addsup/support/budget.hpp"

namespace addsup {

// How many threads to use for `tasks` tasks: `requested`, or where that is 0 the CPUs this
// process may run on; never more than the tasks, never less than 1.
std::size_t thread_count(std::size_t requested, std::size_t tasks);

// Runs work(task, worker) for each task in [0, tasks), with worker in [0, threads). The calling
// thread is worker 0. Which worker gets which task varies, so results must not depend on it.
// The budget is polled between tasks; a task longer than 50 ms polls it too. The first exception
// cancels the budget, and is rethrown once all threads have ended. If the system refuses a
// thread, the others do its share.
void parallel_for(std::size_t tasks, std::size_t threads, Budget& budget,
                  const std::function<void(std::size_t task, std::size_t worker)>& work);

}  // namespace addsup
