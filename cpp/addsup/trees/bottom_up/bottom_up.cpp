// The bottom-up recurrences, in one backward scan of the preorder.
#include "addsup/trees/bottom_up/bottom_up.hpp"

#include "addsup/trees/bottom_up/frontier.hpp"
#include "addsup/trees/left_right/left_right.hpp"

namespace addsup::trees {
namespace {

// A node with the children that have been merged into it so far.
struct Partial {
  Index node;
  Frontier with;
  Frontier without;
};

Entry best_entry(const Forest& forest, std::int64_t capacity, SetTable& sets, Pacer& pacer) {
  Combiner combiner(capacity, sets, pacer);
  const auto alone = [&](Index v) -> Partial {
    return {v, combiner.single({forest[v].weight, forest[v].value, v}), combiner.single({})};
  };
  Frontier trees = combiner.single({});
  std::vector<Partial> unfinished;
  for (Index v = count(forest) - 1; v >= 0; --v) {
    if (unfinished.empty() || unfinished.back().node != v) unfinished.push_back(alone(v));
    Partial child = std::move(unfinished.back());
    unfinished.pop_back();
    Frontier free = combiner.either(child.without, child.with);
    if (const Index parent = forest[v].parent; parent == kNone) {
      combiner.convolve(trees, free);
    } else {
      if (unfinished.empty() || unfinished.back().node != parent) {
        unfinished.push_back(alone(parent));
      }
      combiner.convolve(unfinished.back().with, forest[v].needed ? child.with : free);
      combiner.convolve(unfinished.back().without, forest[v].needed ? free : child.without);
    }
    for (Frontier* used : {&free, &child.with, &child.without}) combiner.recycle(*used);
    pacer.spend(32);
    pacer.report(forest.size() - v, forest.size());
  }
  return trees.back();
}

}  // namespace

Choice bottom_up(const Knapsack& problem, Pacer& pacer) {
  const Forest forest = make_preorder(problem.nodes, pacer).nodes;
  SetTable sets(count(forest), pacer);
  const Entry best = best_entry(forest, problem.capacity, sets, pacer);
  if (!sets.complete()) return left_right(problem, best.value, {}, pacer).value_or(Choice());
  std::vector<Index> positions;
  sets.expand(best.set, positions, pacer);
  Choice choice;
  for (const Index v : positions) choice.add(forest[v]);
  return choice;
}

}  // namespace addsup::trees
