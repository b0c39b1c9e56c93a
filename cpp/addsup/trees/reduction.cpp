// Settling nodes, and what follows from it.
#include "addsup/trees/reduction.hpp"

namespace addsup::trees {
namespace {

// `to` may be `from`, since a node never moves to a later position.
void move_open(const Forest& from, const Fates& fates, Reduced& to, Pacer& pacer) {
  const Index size = count(from);
  const auto kept = std::count(fates.begin(), fates.end(), Fate::open);
  Forest& open = to.open.nodes;
  if (&open != &from) open.resize(kept);
  const std::int64_t weight_before = to.taken.weight;
  std::vector<Index> position(size, kNone);
  Index next = 0;
  for (Index v = 0; v < size; ++v) {
    pacer.poll();
    if (fates[v] == Fate::taken) to.taken.add(from[v]);
    if (fates[v] != Fate::open) continue;
    const Index parent = from[v].parent == kNone ? kNone : position[from[v].parent];
    open[next] = from[v];
    open[next].parent = parent;
    open[next].needed &= parent != kNone;
    position[v] = next++;
  }
  open.resize(kept);
  to.open.capacity -= to.taken.weight - weight_before;
  pacer.spend(size);
}

}  // namespace

void propagate(const Forest& forest, Fates& fates, Pacer& pacer) {
  for (Index v = count(forest) - 1; v >= 0; --v) {
    const Node& node = forest[v];
    const Fate rising = node.needed ? Fate::dropped : Fate::taken;
    if (fates[v] == rising && node.parent != kNone) fates[node.parent] = rising;
  }
  pacer.spend(forest.size());
  for (Index v = 0; v < count(forest); ++v) {
    const Node& node = forest[v];
    const Fate falling = node.needed ? Fate::taken : Fate::dropped;
    if (node.parent != kNone && fates[node.parent] == falling) fates[v] = falling;
  }
}

Reduced settled_copy(const Knapsack& problem, const Fates& fates, Pacer& pacer) {
  Reduced reduced;
  reduced.open.capacity = problem.capacity;
  move_open(problem.nodes, fates, reduced, pacer);
  return reduced;
}

void settle(Reduced& problem, const Fates& fates, Pacer& pacer) {
  move_open(problem.open.nodes, fates, problem, pacer);
}

bool drop_unfit(Reduced& problem, Pacer& pacer) {
  const Forest& forest = problem.open.nodes;
  std::vector<std::int64_t> load(forest.size());
  for (Index v = count(forest) - 1; v >= 0; --v) {
    load[v] += forest[v].weight;
    if (forest[v].needed) load[forest[v].parent] += load[v];
  }
  pacer.spend(forest.size());
  Fates fates(forest.size());
  bool any = false;
  for (Index v = 0; v < count(forest); ++v) {
    const Node& node = forest[v];
    if (!node.needed && node.parent != kNone) load[v] += load[node.parent];
    const bool unfit = load[v] > problem.open.capacity;
    fates[v] = unfit ? Fate::dropped : Fate::open;
    any |= unfit;
  }
  if (any) settle(problem, fates, pacer);
  return any;
}

}  // namespace addsup::trees
