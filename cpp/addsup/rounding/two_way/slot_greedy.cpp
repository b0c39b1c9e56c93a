// Karp and Sipser's greedy matching: a node with one choice left takes it, and only when there is
// no such node does a slot choose freely. On the slot graph this leaves very few nodes unmatched,
// and it walks each of the long cycles that ties make just once.
#include <vector>

#include "addsup/rounding/two_way/slot_graph.hpp"

namespace addsup::rounding {
namespace {

// While it runs, a node's mark counts its choices.
class Greedy {
 public:
  Greedy(SlotGraph& graph, std::int64_t threshold, Pacer& pacer)
      : graph_(graph), nodes_(graph.nodes.data()), threshold_(threshold), pacer_(pacer) {}

  void run() {
    const auto count = static_cast<std::int32_t>(graph_.nodes.size());
    for (std::int32_t v = 0; v < count; ++v) {
      pacer_.poll();
      std::int32_t choices = 0;
      graph_.any_edge(v, [&](std::int32_t /*to*/, std::int64_t desirability) {
        choices += desirability >= threshold_ ? 1 : 0;
        return false;
      });
      nodes_[v].mark = choices;
      if (nodes_[v].mate != v) nodes_[v].mate = kNone;
    }
    for (std::int32_t v = 0; v < count; ++v) {
      pacer_.poll();
      if (nodes_[v].mark == 1) take_best(v);
      if (updates_.size() >= kBatch) apply_updates();
    }
    apply_updates();
    for (std::int32_t v = 0; v < count; ++v) {
      pacer_.poll();
      if (nodes_[v].is_slot()) take_best(v);
      apply_updates();
    }
    for (std::int32_t v = 0; v < count; ++v) {
      pacer_.poll();
      nodes_[v].mark = kNone;
    }
  }

 private:
  // Enough updates for their cache misses to overlap, and few enough to stay in the cache.
  static constexpr std::size_t kBatch = 64;

  // A node whose twin has gone to a slot, or has no choice left but this node. Twins lie far apart
  // in memory, so the update waits in a queue while the node is fetched.
  struct Update {
    std::int32_t node;
    bool twin_is_free;
  };

  void queue_update(std::int32_t twin, bool is_free) {
    __builtin_prefetch(nodes_ + twin - 1);
    __builtin_prefetch(nodes_ + twin + 2);
    updates_.push_back({twin, is_free});
  }

  void apply_updates() {
    for (std::size_t k = 0; k < updates_.size(); ++k) {
      pacer_.poll();
      const auto [v, twin_is_free] = updates_[k];
      if (nodes_[v].mate != kNone) continue;
      if (!twin_is_free) {
        lose_choice(v);
      } else if (nodes_[nodes_[v].link].mate == kNone) {
        pair(v, nodes_[v].link);
      }
      settle_forced();
    }
    updates_.clear();
  }

  void take_best(std::int32_t v) {
    forced_.push_back(v);
    settle_forced();
  }

  void settle_forced() {
    while (!forced_.empty()) {
      const std::int32_t v = forced_.back();
      forced_.pop_back();
      if (nodes_[v].mate != kNone) continue;
      pacer_.poll(graph_.degree(v));
      std::int32_t best = kNone;
      std::int64_t most = threshold_ - 1;
      graph_.any_line_edge(v, [&](std::int32_t to, std::int64_t desirability) {
        if (desirability > most && nodes_[to].mate == kNone) best = to, most = desirability;
        return false;
      });
      if (best != kNone) {
        pair(v, best);
      } else if (!nodes_[v].is_slot() && nodes_[v].link != kNone) {
        queue_update(nodes_[v].link, true);
      }
    }
  }

  void pair(std::int32_t a, std::int32_t b) {
    graph_.pair(a, b);
    for (const std::int32_t v : {a, b}) {
      pacer_.poll(graph_.degree(v));
      graph_.any_line_edge(v, [&](std::int32_t to, std::int64_t desirability) {
        if (desirability >= threshold_ && nodes_[to].mate == kNone) lose_choice(to);
        return false;
      });
      const SlotGraph::Node& node = nodes_[v];
      if (!node.is_slot() && node.link != kNone && node.link != node.mate)
        queue_update(node.link, false);
    }
  }

  void lose_choice(std::int32_t v) {
    if (--nodes_[v].mark == 1) forced_.push_back(v);
  }

  SlotGraph& graph_;
  SlotGraph::Node* nodes_;
  std::int64_t threshold_;
  Pacer& pacer_;
  std::vector<std::int32_t> forced_;
  std::vector<Update> updates_;
};

}  // namespace

void match_greedily(SlotGraph& graph, std::int64_t threshold, Pacer& pacer) {
  Greedy(graph, threshold, pacer).run();
}

}  // namespace addsup::rounding
