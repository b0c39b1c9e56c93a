// The greedy partition.
#include "addsup/trees/partition/greedy_cut.hpp"

#include "addsup/support/checked.hpp"

namespace addsup::trees {

GreedyCut greedy_cut(const Preorder& order, std::int64_t capacity, Pacer& pacer) {
  struct Child {
    std::int64_t value;
    std::int64_t load;
    Index node;
  };
  const Forest& forest = order.nodes;
  GreedyCut greedy{std::vector<std::uint8_t>(forest.size()),
                   std::vector<std::int64_t>(forest.size())};
  std::vector<std::int64_t> load(forest.size());
  std::vector<Child> children;
  const auto cheaper = [&pacer](const Child& a, const Child& b) {
    pacer.poll();
    const Int128 lead = Int128{a.value} * b.load - Int128{b.value} * a.load;
    return lead != 0 ? lead < 0 : a.node < b.node;
  };
  for (Index v = count(forest) - 1; v >= 0; --v) {
    pacer.poll();
    load[v] += forest[v].weight;
    children.clear();
    for (Index child = v + 1; load[v] > capacity && child < order.end[v];
         child = order.end[child]) {
      if (load[child] > 0) children.push_back({forest[child].value, load[child], child});
    }
    // Halving finds the cheapest children that shed enough, without sorting them all.
    for (auto begin = children.begin(), end = children.end(); load[v] > capacity;) {
      const auto middle = begin + (end - begin + 1) / 2;
      std::nth_element(begin, middle - 1, end, cheaper);
      std::int64_t shed = 0;
      for (auto child = begin; child != middle; ++child) shed += child->load;
      if (middle - begin > 1 && load[v] - shed <= capacity) {
        end = middle;
        continue;
      }
      load[v] -= shed;
      for (; begin != middle; ++begin) {
        greedy.cut[begin->node] = 1;
        greedy.below[v] += begin->value;
      }
    }
    if (const Index parent = forest[v].parent; parent != kNone) {
      load[parent] += load[v];
      greedy.below[parent] += greedy.below[v];
    }
  }
  return greedy;
}

}  // namespace addsup::trees
