// The heap recursion for isotonic regression.
#include "addsup/piecewise/isotonic.hpp"

#include <algorithm>
#include <vector>

namespace addsup::piecewise {
namespace {

struct Breakpoint {
  double y;
  double rise;  // of the slope
  std::int64_t index;
};

// Puts the breakpoint at the free place `hole` of a max-heap, or as far above it as it belongs.
void sift_up(std::vector<Breakpoint>& heap, std::size_t hole, Breakpoint point) {
  for (; hole > 0 && heap[(hole - 1) / 2].y < point.y; hole = (hole - 1) / 2) {
    heap[hole] = heap[(hole - 1) / 2];
  }
  heap[hole] = point;
}

// As std::pop_heap, but the larger child is a toss-up, and is picked here without a branch.
void pop_highest(std::vector<Breakpoint>& heap) {
  const std::size_t last = heap.size() - 1;
  std::size_t hole = 0;
  for (std::size_t child = 1; child < last; hole = child, child = 2 * child + 1) {
    child += static_cast<std::size_t>(heap[child].y < heap[child + 1].y);
    heap[hole] = heap[child];
  }
  sift_up(heap, hole, heap[last]);
  heap.pop_back();
}

}  // namespace

void isotonic(std::span<const double> y, std::span<const double> weights, Quantile quantile,
              std::span<std::int64_t> source, Budget& budget) {
  constexpr std::int64_t kFree = -1;
  Pacer pacer(budget);
  std::vector<Breakpoint> heap;
  heap.reserve(y.size());
  for (std::size_t i = 0; i < y.size(); ++i, pacer.poll()) {
    const double weight = weights.empty() ? 1 : weights[i];
    if (weight > 0) {
      heap.emplace_back();
      sift_up(heap, heap.size() - 1, {y[i], quantile.whole * weight, static_cast<std::int64_t>(i)});
      double excess = (quantile.whole - quantile.part) * weight;
      for (; heap.size() > 1 && heap.front().rise <= excess; pacer.poll()) {
        excess -= heap.front().rise;
        pop_highest(heap);
      }
      heap.front().rise = std::max(heap.front().rise - excess, 0.0);
    }
    source[i] = heap.empty() ? kFree : heap.front().index;
  }
  for (std::size_t i = y.size(); i-- > 0; pacer.poll()) {
    const bool last = i + 1 == y.size();
    if (source[i] == kFree || (!last && y[source[i + 1]] < y[source[i]])) {
      source[i] = last ? static_cast<std::int64_t>(i) : source[i + 1];
    }
  }
}

}  // namespace addsup::piecewise
