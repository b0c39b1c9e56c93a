// In a table such as row plus column, half of all cells tie at a reduced cost of zero. Cost scaling
// only ever comes near such potentials, and shuffles those cells again at every scale. So once the
// tied arcs stand out, a spanning forest of them is set to zero exactly, which sets them all.
#include <algorithm>
#include <numeric>
#include <utility>
#include <vector>

#include "addsup/rounding/table/balance.hpp"

namespace addsup::rounding {
namespace {

bool is_within(Int128 cost, std::int64_t limit) {
  return static_cast<UInt128>(cost + limit) <= static_cast<UInt128>(2 * limit);
}

}  // namespace

bool snap_ties(std::span<const Arc> arcs, std::int64_t slack, Balance& balance, Pacer& pacer) {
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
  if (near < arcs.size() / 8 || near < 8 * nodes) return false;

  // A node with a sixteenth of the usual number has them by chance, and would pass its error on.
  const std::size_t busy = near / nodes / 8;
  Balance snapped{balance.potential, {}};
  std::vector<std::int32_t> tree(nodes), next(nodes), size(nodes, 1);  // `next` rings each tree
  std::iota(tree.begin(), tree.end(), 0);
  std::iota(next.begin(), next.end(), 0);
  paced(arcs.size(), pacer, [&](std::size_t a) {
    const Arc& arc = arcs[a];
    std::int32_t smaller = tree[arc.tail], larger = tree[arc.head];
    if (smaller == larger || !is_near(arc) || std::min(degree[arc.tail], degree[arc.head]) < busy) {
      return;
    }
    Int128 shift = -snapped.reduced_cost(arc);
    if (size[smaller] > size[larger]) std::swap(smaller, larger), shift = -shift;
    for (std::int32_t v = smaller; tree[v] != larger; v = next[v]) {
      snapped.potential[v] += shift;
      tree[v] = larger;
    }
    size[larger] += size[smaller];
    std::swap(next[smaller], next[larger]);
  });

  // Floats tie only up to their last digits.
  std::size_t tied = 0;
  paced(arcs.size(), pacer, [&](std::size_t a) {
    tied += is_within(snapped.reduced_cost(arcs[a]), slack >> 30) ? 1 : 0;
  });
  if (2 * tied < near) return false;
  balance.potential = std::move(snapped.potential);
  return true;
}

}  // namespace addsup::rounding
