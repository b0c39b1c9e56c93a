// Sharing out the memory limit, and returning freed pages.
#include "addsup/trees/footprint.hpp"

#include <algorithm>

#if defined(__GLIBC__)
#include <malloc.h>
#endif

namespace addsup::trees {
namespace {

// A few milliseconds that no time limit cuts short: enough for a first answer to most problems.
constexpr std::size_t kGrace = std::size_t{1} << 21;
// The copies of the forest, its relaxation and its diagram, in the method that holds the most.
constexpr std::size_t kBytesPerNode = 448;
// Less than this is lost in what a process holds anyway, and does not repay a walk over the heap.
constexpr std::size_t kUnnoticed = std::size_t{1} << 20;

}  // namespace

Pacer::Terms terms_for(const Budget& budget, std::size_t nodes) {
  // A sixteenth is for freed pages and small tables. The arrays of nodes cannot be done without, so
  // where they alone would pass the limit, the tables still get half of it.
  const std::size_t limit = budget.memory_limit();
  const std::size_t noticed = limit - std::min(limit, kUnnoticed);
  return {kGrace, limit - std::min(limit / 16 + kBytesPerNode * nodes, noticed / 2)};
}

void Footprint::return_pages() {
  if (freed_ < std::max(pacer_.memory_limit() / 32, kUnnoticed)) return;
  freed_ = 0;
#if defined(__GLIBC__)
  malloc_trim(0);
#endif
}

}  // namespace addsup::trees
