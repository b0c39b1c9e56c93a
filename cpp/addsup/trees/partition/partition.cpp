// The approximation scheme around the exact partition, and the labelling of parts.
#include "addsup/trees/partition/partition.hpp"

#include <string>

#include "addsup/support/errors.hpp"
#include "addsup/trees/coarse.hpp"
#include "addsup/trees/partition/greedy_cut.hpp"
#include "addsup/trees/partition/least_cut.hpp"

namespace addsup::trees {
namespace {

using Cut = std::vector<std::uint8_t>;

// Joins parts across cut edges wherever the two still fit, and returns the value of the cut.
std::int64_t mend(const Forest& forest, std::int64_t capacity, Cut& cut, Pacer& pacer) {
  std::vector<std::int64_t> load(forest.size());
  for (Index v = count(forest) - 1; v >= 0; --v) {
    pacer.poll();
    load[v] += forest[v].weight;
    if (forest[v].parent == kNone) cut[v] = 1;
    if (cut[v] == 0) load[forest[v].parent] += load[v];
  }
  std::vector<Index> top(forest.size());
  std::int64_t value = 0;
  for (Index v = 0; v < count(forest); ++v) {
    pacer.poll();
    const Index above = forest[v].parent == kNone ? kNone : top[forest[v].parent];
    if (cut[v] != 0 && above != kNone && load[above] + load[v] <= capacity) {
      load[above] += load[v];
      cut[v] = 0;
    }
    top[v] = cut[v] != 0 ? v : above;
    if (cut[v] != 0) value += forest[v].value;
  }
  return value;
}

// Cuts every edge of negative value, and returns their total. A root gets the value zero.
std::int64_t detach_negative(Forest& forest) {
  std::int64_t total = 0;
  for (Node& node : forest) {
    if (node.parent != kNone && node.value >= 0) continue;
    if (node.parent != kNone) total += node.value;
    node.parent = kNone;
    node.value = 0;
  }
  return total;
}

class Scheme {
 public:
  Scheme(const Preorder& order, std::int64_t capacity, Pacer& pacer)
      : order_(order), capacity_(capacity), pacer_(pacer) {
    GreedyCut greedy = greedy_cut(order, capacity, pacer);
    cut_ = std::move(greedy.cut);
    greedy_below_ = std::move(greedy.below);
    answer_.cut = mend(order.nodes, capacity, cut_, pacer);
  }

  Partition run(Method method, double eps) && {
    const Index size = count(order_.nodes);
    while (answer_.stop == Stop::none &&
           answer_.cut - answer_.bound > tolerance(eps, answer_.bound)) {
      // Coarse passes are wasted if even the last pass could not round anything.
      const bool exact = unit_for(tolerance(eps, answer_.cut), size) == 1;
      const bool last = exact || answer_.bound >= answer_.cut / 2;
      const std::int64_t loss = last ? tolerance(eps, answer_.bound) : answer_.cut / 4;
      pacer_.begin_stage(last ? 1 : 0.2);
      run_pass(unit_for(loss, size), method);
    }
    if (answer_.cut == answer_.bound) answer_.stop = Stop::none;
    answer_.labels = labels();
    return std::move(answer_);
  }

 private:
  void run_pass(std::int64_t unit, Method method) {
    Preorder coarse;
    if (unit > 1) {
      coarse = order_;
      coarsen_values(coarse.nodes, unit, pacer_);
    }
    std::vector<std::int64_t> ceilings = greedy_below_;
    for (std::int64_t& ceiling : ceilings) ceiling = std::min(ceiling, answer_.cut) / unit;
    LeastCut least =
        least_cut(unit > 1 ? coarse : order_, capacity_, std::move(ceilings), method, pacer_);
    answer_.stop = least.stop;
    answer_.bound = std::max(answer_.bound, least.bound * unit);
    if (least.stop != Stop::none) return;
    if (const std::int64_t value = mend(order_.nodes, capacity_, least.cut, pacer_);
        value < answer_.cut) {
      answer_.cut = value;
      cut_ = std::move(least.cut);
    }
  }

  [[nodiscard]] std::vector<std::int64_t> labels() const {
    const Forest& forest = order_.nodes;
    std::vector<Index> part(forest.size());
    std::vector<std::int64_t> labels(forest.size());
    Index parts = 0;
    for (Index v = 0; v < count(forest); ++v) {
      pacer_.poll();
      labels[forest[v].id] = part[v] = cut_[v] != 0 ? parts++ : part[forest[v].parent];
    }
    std::vector<Index> number(parts, kNone);
    Index next = 0;
    for (std::int64_t& label : labels) {
      if (number[label] == kNone) number[label] = next++;
      label = number[label];
    }
    return labels;
  }

  const Preorder& order_;
  std::int64_t capacity_;
  Pacer& pacer_;
  Cut cut_;
  std::vector<std::int64_t> greedy_below_;
  Partition answer_;
};

}  // namespace

Partition solve_partition(const ForestArrays& arrays, std::int64_t capacity, Method method,
                          double eps, Budget& budget) {
  Pacer pacer(budget, {kGrace, budget.memory_limit()});
  Forest forest = make_forest(arrays, pacer);
  for (const Node& node : forest) {
    if (node.weight <= capacity) continue;
    throw InfeasibleError("node " + std::to_string(node.id) + " is heavier than the capacity");
  }
  const std::int64_t negative = detach_negative(forest);
  capacity /= divide_by_gcd(forest, &Node::weight, pacer);
  const std::int64_t unit = divide_by_gcd(forest, &Node::value, pacer);
  const Preorder order = make_preorder(forest, pacer);
  forest = Forest();
  Partition answer = Scheme(order, capacity, pacer).run(method, eps);
  answer.cut = answer.cut * unit + negative;
  answer.bound = answer.bound * unit + negative;
  return answer;
}

}  // namespace addsup::trees
