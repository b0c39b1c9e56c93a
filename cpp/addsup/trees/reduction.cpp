// Fixing nodes, and what follows from it.
#include "addsup/trees/reduction.hpp"

namespace addsup::trees {
namespace {

// `to` may be `from`, since a node never moves to a later position.
void move_open(const Forest& from, const Fixings& fixings, Reduced& to, Pacer& pacer) {
  const Index size = count(from);
  const auto kept = std::count(fixings.begin(), fixings.end(), Fixing::free);
  Forest& open = to.open.nodes;
  if (&open != &from) open.resize(kept);
  const std::int64_t weight_before = to.taken.weight;
  std::vector<Index> position(size, kNone);
  Index next = 0;
  for (Index v = 0; v < size; ++v) {
    pacer.poll();
    if (fixings[v] == Fixing::in) to.taken.add(from[v]);
    if (fixings[v] != Fixing::free) continue;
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

void propagate(const Forest& forest, Fixings& fixings, Pacer& pacer) {
  for (Index v = count(forest) - 1; v >= 0; --v) {
    const TreeNode& node = forest[v];
    const Fixing rising = node.needed ? Fixing::out : Fixing::in;
    if (fixings[v] == rising && node.parent != kNone) fixings[node.parent] = rising;
  }
  pacer.spend(forest.size());
  for (Index v = 0; v < count(forest); ++v) {
    const TreeNode& node = forest[v];
    const Fixing falling = node.needed ? Fixing::in : Fixing::out;
    if (node.parent != kNone && fixings[node.parent] == falling) fixings[v] = falling;
  }
}

Reduced reduced_copy(const Knapsack& problem, const Fixings& fixings, Pacer& pacer) {
  Reduced reduced;
  reduced.open.capacity = problem.capacity;
  move_open(problem.nodes, fixings, reduced, pacer);
  return reduced;
}

void reduce(Reduced& problem, const Fixings& fixings, Pacer& pacer) {
  move_open(problem.open.nodes, fixings, problem, pacer);
}

bool drop_unfit(Reduced& problem, Pacer& pacer) {
  const Forest& forest = problem.open.nodes;
  std::vector<std::int64_t> load(forest.size());
  for (Index v = count(forest) - 1; v >= 0; --v) {
    load[v] += forest[v].weight;
    if (forest[v].needed) load[forest[v].parent] += load[v];
  }
  pacer.spend(forest.size());
  Fixings fixings(forest.size());
  bool any = false;
  for (Index v = 0; v < count(forest); ++v) {
    const TreeNode& node = forest[v];
    if (!node.needed && node.parent != kNone) load[v] += load[node.parent];
    const bool unfit = load[v] > problem.open.capacity;
    fixings[v] = unfit ? Fixing::out : Fixing::free;
    any |= unfit;
  }
  if (any) reduce(problem, fixings, pacer);
  return any;
}

}  // namespace addsup::trees
