// In a table such as row plus column, half of all cells tie at a reduced cost of zero. Cost scaling
// only ever comes near such potentials, and shuffles those cells again at every scale. So once the
// tied arcs stand out, a spanning forest of them is set to zero exactly, which sets them all.
#include <algorithm>
#include <numeric>
#include <utility>
#include <vector>

#include "addsup/rounding/random.hpp"
#include "addsup/rounding/table/balance.hpp"

namespace addsup::rounding {
namespace {

bool is_within(Int128 cost, std::int64_t limit) {
  return static_cast<UInt128>(cost + limit) <= static_cast<UInt128>(2 * limit);
}

}  // namespace

std::optional<Ties> find_ties(std::span<const Arc> arcs, std::int64_t slack, std::int64_t grain,
                              const Balance& balance, Pacer& pacer) {
  const std::size_t nodes = balance.potential.size();
  const auto is_near = [&](const Arc& arc) { return is_within(balance.reduced_cost(arc), slack); };
  std::vector<std::uint32_t> degree(nodes);
  std::size_t near = 0;
  paced(arcs.size(), pacer, [&](std::size_t a) {
    const std::uint32_t count = is_near(arcs[a]) ? 1 : 0;
    degree[arcs[a].tail] += count;
    degree[arcs[a].head] += count;
    near += count;
  });
  // With few such arcs a node, a forest would take most of them and prove nothing.
  if (near < arcs.size() / 64 || near < 8 * nodes) return std::nullopt;

  // A node with an eighth of the usual number may have them by chance, and would pass its error on.
  // It joins only as a leaf.
  const std::size_t busy = near / nodes / 4;
  Balance snapped{balance.potential, {}};
  std::vector<std::int32_t> tree(nodes), next(nodes), size(nodes, 1);  // `next` rings each tree
  std::iota(tree.begin(), tree.end(), 0);
  std::iota(next.begin(), next.end(), 0);
  const auto may_join = [&](std::int32_t node, std::int32_t other) {
    return degree[node] >= busy || (degree[other] >= busy && size[tree[node]] == 1);
  };
  paced(arcs.size(), pacer, [&](std::size_t a) {
    const Arc& arc = arcs[a];
    std::int32_t smaller = tree[arc.tail], larger = tree[arc.head];
    if (smaller == larger || !is_near(arc)) return;
    if (!may_join(arc.tail, arc.head) || !may_join(arc.head, arc.tail)) return;
    Int128 shift = -snapped.reduced_cost(arc);
    if (size[smaller] > size[larger]) std::swap(smaller, larger), shift = -shift;
    for (std::int32_t v = smaller; tree[v] != larger; v = next[v]) {
      snapped.potential[v] += shift;
      tree[v] = larger;
    }
    size[larger] += size[smaller];
    std::swap(next[smaller], next[larger]);
  });

  // No tree moves on average, so that the arcs between trees change least.
  std::vector<Int128> drift(nodes);
  paced(nodes, pacer,
        [&](std::size_t v) { drift[tree[v]] += snapped.potential[v] - balance.potential[v]; });
  paced(nodes, pacer, [&](std::size_t v) {
    snapped.potential[v] -= drift[tree[v]] / size[tree[v]] / grain * grain;
  });

  constexpr std::size_t kSamples = 256;  // enough to place the ninth decile within a fiftieth
  std::vector<Int128> misses;
  for (Random random(0); misses.size() < kSamples;) {
    const Arc& arc = arcs[random.below(std::ssize(arcs))];
    const Int128 cost = snapped.reduced_cost(arc);
    if (is_near(arc)) misses.push_back(cost < 0 ? -cost : cost);
  }
  std::ranges::sort(misses);
  const Int128 noise = std::min<Int128>(misses[kSamples * 9 / 10], slack);
  return Ties{std::move(snapped.potential), static_cast<std::int64_t>(noise)};
}

}  // namespace addsup::rounding
