// Many long augmenting paths at once, by Goldberg's push and relabel. In a table the free nodes
// gather at opposite edges, where search trees block each other.
//
// A node of side 1 is marked with a lower bound on its distance from a free one. A free node of
// side 0 takes its nearest neighbour, whose old mate then does the same.
#include <span>
#include <vector>

#include "addsup/rounding/two_way/slot_graph.hpp"

namespace addsup::rounding {
namespace {

// Returns the nodes that it marks.
HugeVector<std::int32_t> mark_distances(SlotGraph& graph, std::span<const std::int32_t> free,
                                        std::int64_t threshold, Pacer& pacer) {
  HugeVector<std::int32_t> marked;
  marked.reserve(graph.nodes.size() / 2);
  const auto mark = [&](std::int32_t v, std::int32_t distance) {
    if (v == kNone || graph.nodes[v].mark != kNone) return;
    graph.nodes[v].mark = distance;
    marked.push_back(v);
  };
  for (const std::int32_t v : free) mark(v, 0);
  for (std::size_t k = 0; k < marked.size(); ++k) {
    pacer.poll(graph.degree(marked[k]));
    if (k + 8 < marked.size()) graph.prefetch_twin(marked[k + 8]);
    const std::int32_t distance = graph.nodes[marked[k]].mark + 1;
    graph.any_edge(marked[k], [&](std::int32_t to, std::int64_t desirability) {
      if (desirability >= threshold) mark(graph.nodes[to].mate, distance);
      return false;
    });
  }
  return marked;
}

// Returns the node that is free afterwards: the old mate, none, or v itself if it has no way on.
std::int32_t take_nearest(SlotGraph& graph, std::int32_t v, std::int64_t threshold) {
  constexpr auto kFar = static_cast<std::uint32_t>(kNone);
  std::uint32_t least = kFar, second = kFar;
  std::int32_t nearest = kNone;
  graph.any_edge(v, [&](std::int32_t to, std::int64_t desirability) {
    const auto distance =
        desirability >= threshold ? static_cast<std::uint32_t>(graph.nodes[to].mark) : kFar;
    second = std::min(second, std::max(least, distance));
    nearest = distance < least ? to : nearest;
    least = std::min(least, distance);
    return false;
  });
  if (nearest == kNone) return v;
  const std::int32_t evicted = graph.nodes[nearest].mate;
  if (evicted != kNone) graph.nodes[evicted].mate = kNone;
  graph.pair(v, nearest);
  graph.nodes[nearest].mark =
      second < graph.nodes.size() ? static_cast<std::int32_t>(second + 1) : kNone;
  return evicted;
}

}  // namespace

void match_by_relabelling(SlotGraph& graph, std::vector<std::int32_t>& free, std::int64_t threshold,
                          Pacer& pacer) {
  std::vector<std::int32_t> moving, next;
  std::erase_if(free, [&](std::int32_t v) {
    if (graph.side(v) == 0) moving.push_back(v);
    return graph.side(v) == 0;
  });
  const HugeVector<std::int32_t> marked = mark_distances(graph, free, threshold, pacer);
  // The marks go stale as they rise, so stop after about the work that fresh ones take.
  for (std::size_t work = 0; !moving.empty() && work < 2 * graph.nodes.size(); moving.swap(next)) {
    next.clear();
    for (const std::int32_t v : moving) {
      pacer.poll(graph.degree(v));
      work += graph.degree(v);
      const std::int32_t freed = take_nearest(graph, v, threshold);
      if (freed == kNone) continue;
      (freed == v ? free : next).push_back(freed);
      graph.prefetch_twin(freed);
    }
  }
  free.insert(free.end(), moving.begin(), moving.end());
  paced(marked.size(), pacer, [&](std::size_t k) { graph.nodes[marked[k]].mark = kNone; });
}

}  // namespace addsup::rounding
