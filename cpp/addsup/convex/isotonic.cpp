// The heap recursion for isotonic regression.
#include "addsup/convex/isotonic.hpp"

#include <algorithm>
#include <vector>

namespace addsup::convex {

void isotonic(std::span<const double> y, std::span<const double> weights, Quantile quantile,
              std::span<std::int64_t> source, Budget& budget) {
  struct Breakpoint {
    double y;
    double rise;  // of the slope
    std::int64_t index;
  };
  const auto lower = [](const Breakpoint& a, const Breakpoint& b) { return a.y < b.y; };
  constexpr std::int64_t kFree = -1;
  Pacer pacer(budget);
  std::vector<Breakpoint> heap;
  for (std::size_t i = 0; i < y.size(); ++i, pacer.poll()) {
    const double weight = weights.empty() ? 1 : weights[i];
    if (weight > 0) {
      heap.push_back({y[i], quantile.whole * weight, static_cast<std::int64_t>(i)});
      std::push_heap(heap.begin(), heap.end(), lower);
      double excess = (quantile.whole - quantile.part) * weight;
      for (; heap.size() > 1 && heap.front().rise <= excess; heap.pop_back(), pacer.poll()) {
        excess -= heap.front().rise;
        std::pop_heap(heap.begin(), heap.end(), lower);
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

}  // namespace addsup::convex
