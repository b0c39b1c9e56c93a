// A quicker way to the optimum of knuth_search.cpp. The threshold is the least desirability that is
// admitted, and the optimum is the highest threshold at which a perfect matching exists.
//
// A greedy matching comes first, and the nodes that it leaves free are searched from all at once.
// The threshold is at most `bound`, and no perfect matching has all its edges above that. As in
// Knuth's method the two are mostly equal, and fall only when a search is stuck. Where that goes
// slowly, the threshold drops below the bound in growing strides, and returns by bisection.
#include <algorithm>
#include <cassert>

#include "addsup/rounding/two_way/slot_graph.hpp"
#include "addsup/rounding/two_way/slot_search.hpp"

namespace addsup::rounding {
namespace {

// Strides and relabelling each cost a pass over the graph, which so few searches would not.
constexpr std::size_t kFew = 8;

// A search from one node stays within a few cache lines for so many edges. A longer one may have to
// cross the graph, and is better met halfway by augment_all.
constexpr std::int64_t kShortSearch = 64;

class Matcher {
 public:
  Matcher(SlotGraph& graph, std::int64_t enough, Budget& budget)
      : graph_(graph), pacer_(budget), search_(graph, budget), threshold_(enough) {}

  void run() {
    // The greedy matching needs a threshold near the last one. Small sets of nodes that violate
    // Hall's condition nearly settle it, and the worst in a sixteenth of the graph is nearly the
    // worst of all.
    paced(graph_.nodes.size() / 16, pacer_, [&](std::size_t v) {
      graph_.prefetch_twin(static_cast<std::int32_t>(std::min(v + 24, 2 * v)));
      is_left_free(static_cast<std::int32_t>(v));
    });
    match_greedily(graph_, threshold_, pacer_);
    paced(graph_.nodes.size(), pacer_, [&](std::size_t v) {
      if (is_left_free(static_cast<std::int32_t>(v))) free_.push_back(static_cast<std::int32_t>(v));
    });
    bound_ = threshold_;
    do {
      while (count_free() > 0) match_some();
    } while (threshold_ < bound_ && back_off());
  }

 private:
  bool is_left_free(std::int32_t v) {
    return graph_.nodes[v].mate == kNone && !search_.augment_from(v, threshold_, kShortSearch);
  }

  std::size_t count_free() {
    std::erase_if(free_, [&](std::int32_t v) { return graph_.nodes[v].mate != kNone; });
    return free_.size();
  }

  void match_some() {
    const std::size_t before = free_.size();
    const std::int64_t tried = threshold_;
    const bool far_apart = !search_.augment_all(free_, threshold_);
    if (threshold_ < tried) bound_ = threshold_;
    if (count_free() <= kFew) return;
    assert(threshold_ <= bound_);
    // Rounds that halve the free nodes end after log n of them; anything less may take n.
    const bool slow = 2 * free_.size() > before;
    if (slow && threshold_ < tried) {
      // Fourfold growth finds the scale in few rounds, and never passes the bisection point.
      stride_ = std::min(4 * std::max(stride_, tried - threshold_), (bound_ - reached_) / 2);
      threshold_ = bound_ - stride_;
      return;
    }
    if (!slow && !far_apart) return;
    // A round costs a pass over the graph, so it must match a quarter of the free nodes.
    for (std::size_t last = 2 * before; free_.size() > kFew && 4 * free_.size() < 3 * last;
         count_free()) {
      last = free_.size();
      match_by_relabelling(graph_, free_, threshold_, pacer_);
    }
  }

  // The matching is perfect, but a better one may exist. Raises the threshold and undoes the pairs
  // under it. Returns false if no pair is under the bound.
  bool back_off() {
    std::vector<std::pair<std::int64_t, std::int32_t>> poor;
    reached_ = bound_;
    paced(graph_.nodes.size(), pacer_, [&](std::size_t k) {
      const auto v = static_cast<std::int32_t>(k);
      const SlotGraph::Node& node = graph_.nodes[v];
      // A pair on the line keeps its desirability in its later node.
      const bool is_later = node.mate == (node.is_slot() ? v - 1 : node.slot);
      if (!is_later || node.desirability >= bound_) return;
      poor.emplace_back(node.desirability, v);
      reached_ = std::min(reached_, node.desirability);
    });
    threshold_ = poor.size() <= kFew ? bound_ : bound_ - (bound_ - reached_) / 2;
    for (const auto& [desirability, v] : poor) {
      if (desirability >= threshold_) continue;
      for (const std::int32_t end : {v, graph_.nodes[v].mate}) {
        graph_.nodes[end].mate = kNone;
        free_.push_back(end);
      }
    }
    return !poor.empty();
  }

  SlotGraph& graph_;
  Pacer pacer_;
  SlotSearch search_;
  std::int64_t threshold_;
  std::int64_t bound_ = 0;
  std::int64_t reached_ = 0;  // the least desirability in the best perfect matching so far
  std::int64_t stride_ = 0;
  std::vector<std::int32_t> free_;
};

}  // namespace

void accelerated_search(SlotGraph& graph, std::int64_t enough, Budget& budget) {
  Matcher(graph, enough, budget).run();
}

}  // namespace addsup::rounding
