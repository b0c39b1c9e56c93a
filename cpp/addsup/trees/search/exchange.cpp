// Finding the nodes that can change sides independently.
#include "addsup/trees/search/exchange.hpp"

namespace addsup::trees {

std::optional<PlainAnswer> exchange(const Knapsack& problem, const std::vector<std::uint8_t>& taken,
                                    PlainGoal goal, std::size_t allowance, Pacer& pacer) {
  const Forest& forest = problem.nodes;
  std::vector<std::uint8_t> held(forest.size());
  for (Index v = 0; v < count(forest); ++v) {
    const Index parent = forest[v].parent;
    if (parent == kNone || taken[v] != taken[parent]) continue;
    // What a taken node needs cannot leave, and what needs a missing node cannot join.
    held[(taken[v] != 0) == forest[v].needed ? v : parent] = 1;
  }
  Choice kept;
  std::vector<Index> ids;
  std::vector<std::int64_t> weight;
  std::vector<std::int64_t> value;
  for (Index v = 0; v < count(forest); ++v) {
    pacer.spend(2);
    const TreeNode& node = forest[v];
    // Of two neighbours that could each change, only the upper may.
    if (node.parent != kNone && held[node.parent] == 0) held[v] = 1;
    if (held[v] == 0) {
      ids.push_back(node.id);
      weight.push_back(node.weight);
      value.push_back(node.value);
    } else if (taken[v] != 0) {
      kept.add(node);
    }
  }
  if (kept.weight > problem.capacity) return std::nullopt;
  goal.outside += kept.value;
  PlainAnswer answer =
      solve_plain(weight, value, problem.capacity - kept.weight, goal, allowance, pacer);
  for (Index& id : answer.selection.best.ids) id = ids[id];
  answer.selection.best.add(kept);
  answer.selection.bound += kept.value;
  return answer;
}

}  // namespace addsup::trees
