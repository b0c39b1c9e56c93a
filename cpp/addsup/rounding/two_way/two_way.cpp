// Builds the slot graph of two orders, and reads the rounding off its matching.
#include "addsup/rounding/two_way/two_way.hpp"

#include <algorithm>
#include <cassert>
#include <cstdlib>

#include "addsup/rounding/two_way/slot_graph.hpp"

namespace addsup::rounding {
namespace {

// Lays the remainders of one order end to end.
class Line {
 public:
  Line(SlotGraph& graph, std::int64_t one) : nodes_(graph.nodes), one_(one) { open_slot(); }

  // Returns the amount's node, which is matched to `twin` if that exists yet.
  std::int32_t add(std::int64_t remainder, std::int32_t twin) {
    const auto node = static_cast<std::int32_t>(nodes_.size());
    assert(0 < remainder && remainder < one_);
    const std::int64_t desirability = std::min(filled_ + remainder, one_ - filled_);
    nodes_.push_back({desirability, slot_, twin, twin, kNone});
    if (twin != kNone) nodes_[twin].link = nodes_[twin].mate = node;
    filled_ += remainder;
    if (filled_ >= one_) {
      filled_ -= one_;
      nodes_[slot_].link = node - slot_;
      open_slot();
    }
    return node;
  }

  // Fills the last slot with one more amount, which leaves the optimum as it is.
  std::int32_t close(std::int32_t twin) {
    const std::int32_t node = filled_ == 0 ? kNone : add(one_ - filled_, twin);
    nodes_[slot_].mate = slot_;
    return node;
  }

 private:
  void open_slot() {
    slot_ = static_cast<std::int32_t>(nodes_.size());
    nodes_.push_back({filled_, kNone, 0, kNone, kNone});
  }

  HugeVector<SlotGraph::Node>& nodes_;
  std::int64_t one_;
  std::int64_t filled_ = 0;
  std::int32_t slot_ = 0;
};

// An amount that must go up loses the edge to its twin; one that must go down, those to its slots.
void apply_force(SlotGraph& graph, std::int32_t node, bool up) {
  for (const std::int32_t v : {node, graph.nodes[node].link}) {
    if (up) {
      graph.nodes[v].link = graph.nodes[v].mate = kNone;
    } else {
      graph.nodes[v].desirability = 0;
      if (graph.nodes[v + 1].is_slot()) graph.nodes[v + 1].desirability = 0;
    }
  }
}

// Fills `node_of` with each amount's node in the first order; an exact multiple has none.
SlotGraph build_graph(const Remainders& x, std::span<const std::int64_t> order,
                      std::vector<std::int32_t>& node_of, Pacer& pacer) {
  Int128 sum = 0;
  std::size_t amounts = 0;
  for (const std::int64_t remainder : x.values) {
    pacer.poll();
    sum += remainder;
    amounts += remainder != 0 ? 1 : 0;
  }
  SlotGraph graph;
  graph.nodes.reserve(2 * (amounts + static_cast<std::size_t>(sum / x.one) + 3));
  node_of.reserve(order.size());
  Line first(graph, x.one);
  for (const std::int64_t remainder : x.values) {
    pacer.poll();
    node_of.push_back(remainder == 0 ? kNone : first.add(remainder, kNone));
  }
  const std::int32_t filler = first.close(kNone);
  graph.second_order = static_cast<std::int32_t>(graph.nodes.size());
  Line second(graph, x.one);
  for (std::size_t k = 0; k < order.size(); ++k) {
    pacer.poll();
    if (k + 32 < order.size()) {
      __builtin_prefetch(&x.values[order[k + 32]]);
      __builtin_prefetch(&node_of[order[k + 32]]);
      __builtin_prefetch(&graph.nodes[std::max(node_of[order[k + 16]], 0)]);
    }
    const std::int64_t i = order[k];
    if (x.values[i] != 0) second.add(x.values[i], node_of[i]);
  }
  second.close(filler);
  return graph;
}

}  // namespace

TwoWay round_two_way(const Remainders& x, std::span<const std::int64_t> order,
                     std::optional<Force> force, Budget& budget, Search search) {
  if (order.size() > std::size_t{1} << 27) {
    throw LimitError("two-way rounding takes at most 2^27 amounts");
  }
  Pacer pacer(budget);
  std::vector<std::int32_t> node_of;
  SlotGraph graph = build_graph(x, order, node_of, pacer);
  if (force && node_of[force->index] != kNone) apply_force(graph, node_of[force->index], force->up);
  const std::int64_t above_half = x.one / 2 + 1;
  (search == Search::knuth ? knuth_search : accelerated_search)(graph, above_half, budget);

  TwoWay answer{Ups(order.size()), 0};
  for (std::size_t i = 0; i < order.size(); ++i) {
    pacer.poll();
    if (node_of[i] != kNone) {
      answer.ups[i] = graph.nodes[node_of[i]].mate < graph.second_order ? 1 : 0;
    }
  }
  std::int64_t first_miss = 0, second_miss = 0;
  for (std::size_t k = 0; k < order.size(); ++k) {
    pacer.poll();
    first_miss += answer.ups[k] * x.one - x.values[k];
    second_miss += answer.ups[order[k]] * x.one - x.values[order[k]];
    answer.discrepancy =
        std::max({answer.discrepancy, std::abs(first_miss), std::abs(second_miss)});
  }
  assert(first_miss == second_miss && answer.discrepancy < x.one);
  return answer;
}

}  // namespace addsup::rounding
