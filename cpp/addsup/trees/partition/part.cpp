// Posing the knapsack of one part, and a partition made of such parts.
#include "addsup/trees/partition/part.hpp"

#include <algorithm>

#include "addsup/trees/reduction.hpp"
#include "addsup/trees/search/search.hpp"

namespace addsup::trees {
namespace {

// Enough for some branching in a deep tree, and for all of a small knapsack.
constexpr std::size_t kAllowancePerMember = 192;
constexpr std::size_t kWorkPerPart = 4096;

Reduced holding(const PartProblem& problem, Stretch stretch, Pacer& pacer) {
  Fixings fixings(problem.members.size());
  for (std::size_t id = 0; id < fixings.size(); ++id) {
    if (problem.members[id] == stretch.last) fixings[id] = Fixing::in;
    if (problem.members[id] == stretch.below) fixings[id] = Fixing::out;
  }
  propagate(problem.knapsack.nodes, fixings, pacer);
  return reduced_copy(problem.knapsack, fixings, pacer);
}

}  // namespace

PartProblem part_problem(const Preorder& order, std::int64_t capacity, const SubtreeCosts& costs,
                         Index top, Pacer& pacer) {
  PartProblem problem{{{}, capacity - order.nodes[top].weight}, {}};
  auto& [knapsack, members] = problem;
  std::vector<std::int64_t> depth;
  Index above = kNone;
  for (Index v = top + 1; v < order.end[top];) {
    pacer.spend();
    const TreeNode& node = order.nodes[v];
    while (above != kNone && members[above] != node.parent) above = knapsack.nodes[above].parent;
    const std::int64_t weight = node.weight + (above == kNone ? 0 : depth[above]);
    if (weight > knapsack.capacity) {
      v = order.end[v];
      continue;
    }
    const std::int64_t saving = node.value + costs.least[v] - costs.apart[v];
    knapsack.nodes.push_back({node.weight, saving, above, count(members)});
    above = count(members);
    members.push_back(v++);
    depth.push_back(weight);
  }
  knapsack.capacity /= divide_by_gcd(knapsack.nodes, &TreeNode::weight, pacer);
  return problem;
}

void cut_around(const Preorder& order, Index top, const std::vector<Index>& members,
                const Choice& part, Cut& cut) {
  const auto cut_children = [&](Index v) {
    for (Index child = v + 1; child < order.end[v]; child = order.end[child]) cut[child] = 1;
  };
  cut_children(top);
  for (const Index id : part.ids) cut_children(members[id]);
  for (const Index id : part.ids) cut[members[id]] = 0;
}

std::vector<std::int64_t> subtree_weights(const Forest& forest) {
  std::vector<std::int64_t> weights(forest.size());
  for (Index v = count(forest) - 1; v >= 0; --v) {
    weights[v] += forest[v].weight;
    if (forest[v].parent != kNone) weights[forest[v].parent] += weights[v];
  }
  return weights;
}

void cut_by_estimates(const Preorder& order, std::int64_t capacity,
                      std::vector<std::int64_t> estimates, const std::vector<Stretch>& stretches,
                      Cut& cut, Pacer& pacer) {
  const Forest& forest = order.nodes;
  SubtreeCosts costs{std::move(estimates), std::vector<std::int64_t>(forest.size())};
  // Like true least cuts, the estimates must lie between those of the children and `apart`, or
  // the savings could overflow.
  std::vector<std::int64_t> children(forest.size());
  for (Index v = count(forest) - 1; v >= 0; --v) {
    costs.least[v] = std::clamp(costs.least[v], children[v], costs.apart[v]);
    if (forest[v].parent == kNone) continue;
    children[forest[v].parent] += costs.least[v];
    costs.apart[forest[v].parent] += forest[v].value + costs.least[v];
  }
  pacer.spend(forest.size());
  const std::vector<std::int64_t> weights = subtree_weights(forest);
  for (Index top = 0; top < count(forest); ++top) {
    if (cut[top] == 0) continue;
    if (weights[top] <= capacity) {
      std::fill(cut.begin() + top + 1, cut.begin() + order.end[top], 0);
      top = order.end[top] - 1;
      continue;
    }
    const PartProblem problem = part_problem(order, capacity, costs, top, pacer);
    Reduced part = holding(problem, stretches.empty() ? Stretch() : stretches[top], pacer);
    const std::size_t allowance = kWorkPerPart + kAllowancePerMember * problem.members.size();
    part.taken.add(search_briefly(std::move(part.open), allowance, pacer).best);
    cut_around(order, top, problem.members, part.taken, cut);
  }
}

}  // namespace addsup::trees
