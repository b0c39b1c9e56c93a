// The least-weight subsequence problem, for weights that obey the quadrangle inequality: the
// algorithm of Hirschberg and Larmore (1987). O(n log n) evaluations.
#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

#include "addsup/trees/forest.hpp"

namespace addsup::trees {

// A total that nothing reaches. A few of them can be added without overflow.
inline constexpr std::int64_t kUnreachable = std::int64_t{1} << 61;

// For each stop i = 1..last in turn, finds the j < i that makes total[j] + cost(j, i) least among
// those that `allows(j, i)`, and sets total[i] = arrive(i, j, that sum). If there is none, j is
// kNone and the sum is kUnreachable. total[0] is `first`.
//
// A step that is allowed must have all shorter steps within it allowed, and for a <= b < c <= d,
// cost(a, c) + cost(b, d) <= cost(a, d) + cost(b, c). Then once a later j is as good as an earlier,
// it stays so, and each j is best for one run of stops.
template <class Allows, class Cost, class Arrive>
void least_weight_subsequence(Index last, std::int64_t first, const Allows& allows,
                              const Cost& cost, const Arrive& arrive) {
  struct Source {
    Index stop;
    std::int64_t total;
    Index reach;  // the last stop that it allows
    Index from;   // the first stop for which it is best
  };
  std::vector<Source> queue;
  std::size_t front = 0;
  Index reach = 0;
  std::int64_t total = first;
  for (Index j = 0; j < last; ++j) {
    reach = std::max(reach, j);
    while (reach < last && allows(j, reach + 1)) ++reach;
    const auto beats = [&](const Source& old, Index i) {
      return i > old.reach || total + cost(j, i) <= old.total + cost(old.stop, i);
    };
    if (total < kUnreachable) {
      const auto start = [&] { return std::max(queue.back().from, j + 1); };
      while (queue.size() > front && beats(queue.back(), start())) queue.pop_back();
      Index from = j + 1;
      if (queue.size() > front) {
        Index loses = start();
        from = queue.back().reach + 1;
        // Often it wins only where the older one no longer reaches, so that is tried first.
        for (Index i = from - 1; i > loses; i = loses + (from - loses) / 2) {
          (beats(queue.back(), i) ? from : loses) = i;
        }
      }
      if (from <= reach) queue.push_back({j, total, reach, from});
    }
    const Index i = j + 1;
    while (queue.size() > front + 1 && queue[front + 1].from <= i) ++front;
    if (queue.size() == front || queue[front].reach < i) {
      total = arrive(i, kNone, kUnreachable);
    } else {
      total = arrive(i, queue[front].stop, queue[front].total + cost(queue[front].stop, i));
    }
  }
}

}  // namespace addsup::trees
