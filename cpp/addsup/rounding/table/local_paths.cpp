// Successive shortest paths for a network that is many small pieces joined by a few hubs, as a
// table with small groups is. A search starts at one node and ends at the nearest that wants the
// unit, or at a hub, which takes any. So it stays inside its piece, and the hubs are left to other
// repairs.
#include <algorithm>
#include <functional>
#include <utility>
#include <vector>

#include "addsup/rounding/table/balance.hpp"

namespace addsup::rounding {
namespace {

constexpr std::int64_t kFar = std::int64_t{1} << 62;

// Reading a node of more arcs would cost more than a whole search inside a piece.
constexpr std::size_t kHubArcs = 256;

// A longer search is better shared among all nodes, as Repair::route shares it.
constexpr std::size_t kMostArcs = 4096;

class LocalPaths {
 public:
  LocalPaths(std::span<Arc> arcs, Balance& balance, Pacer& pacer)
      : arcs_(arcs), balance_(balance), pacer_(pacer), labels_(balance.excess.size()) {
    incidence_.index(labels_.size(), arcs, pacer);
  }

  bool is_hub(std::int32_t node) { return incidence_.at(node).size() > kHubArcs; }

  // Returns false if the nearest taker is too far to find.
  bool send_one(std::int32_t source) {
    const int sign = balance_.excess[source] > 0 ? 1 : -1;
    const std::int32_t taker = search(source, sign);
    if (taker >= 0) {
      const std::int64_t distance = labels_[taker].distance;
      for (const std::int32_t v : reached_) {
        balance_.potential[v] += sign * std::min<std::int64_t>(labels_[v].distance - distance, 0);
      }
      for (std::int32_t v = taker; v != source;) {
        Arc& arc = arcs_[labels_[v].arc];
        v = arc.other(v);
        balance_.push(arc);
      }
    }
    for (const std::int32_t v : reached_) labels_[v].distance = kFar;
    return taker >= 0;
  }

  // Makes a node's cheapest way in as dear as its cheapest way out. Shortest paths leave many arcs
  // at no cost that lead nowhere, and they would fill the shortlist.
  void centre(std::int32_t node, std::int64_t one, std::int64_t grain) {
    std::int64_t out = one, in = one;
    pacer_.poll(incidence_.at(node).size());
    for (const std::uint32_t a : incidence_.at(node)) {
      const auto cost =
          static_cast<std::int64_t>(std::min<Int128>(balance_.reduced_cost(arcs_[a]), one));
      const std::int64_t leaves = -static_cast<std::int64_t>(arcs_[a].tail == node);
      out = std::min(out, cost | (~leaves & kFar));
      in = std::min(in, cost | (leaves & kFar));
    }
    balance_.potential[node] += (in - out) / (2 * grain) * grain;
  }

 private:
  struct Label {
    std::int64_t distance = kFar;
    std::uint32_t arc = 0;  // the last on its path
  };

  // Dijkstra's search. Returns the nearest taker, or -1.
  std::int32_t search(std::int32_t source, int sign) {
    reached_.assign(1, source);
    heap_.assign(1, {0, source});
    labels_[source].distance = 0;
    std::int32_t taker = -1;
    std::int64_t limit = kFar;
    for (std::size_t scanned = 0; !heap_.empty() && heap_.front().first < limit;) {
      std::ranges::pop_heap(heap_, std::greater<>());
      const auto [here, node] = heap_.back();
      heap_.pop_back();
      if (here != labels_[node].distance) continue;
      const std::span<const std::uint32_t> list = incidence_.at(node);
      pacer_.poll(list.size());
      if (scanned += list.size(); scanned > kMostArcs) return -1;
      for (const std::uint32_t a : list) {
        const Arc& arc = arcs_[a];
        const std::int32_t next = arc.other(node);
        const Int128 there = here + balance_.reduced_cost(arc);
        if ((static_cast<int>(serves(arc, node, sign)) & static_cast<int>(there < limit)) == 0)
          continue;
        Label& label = labels_[next];
        if (there >= label.distance) continue;
        if (label.distance == kFar) reached_.push_back(next);
        label = {static_cast<std::int64_t>(there), a};
        if (sign * balance_.excess[next] < 0 || is_hub(next)) {
          taker = next, limit = label.distance;
        } else {
          heap_.emplace_back(label.distance, next);
          std::ranges::push_heap(heap_, std::greater<>());
        }
      }
    }
    return taker;
  }

  std::span<Arc> arcs_;
  Balance& balance_;
  Pacer& pacer_;
  Incidence incidence_;
  HugeVector<Label> labels_;
  std::vector<std::int32_t> reached_;
  std::vector<std::pair<std::int64_t, std::int32_t>> heap_;
};

}  // namespace

void route_locally(std::span<Arc> arcs, std::int64_t one, std::int64_t grain, Balance& balance,
                   Pacer& pacer) {
  LocalPaths paths(arcs, balance, pacer);
  const auto nodes = static_cast<std::int32_t>(balance.excess.size());
  for (std::int32_t v = 0; v < nodes; ++v) {
    pacer.poll();
    while (balance.excess[v] != 0 && !paths.is_hub(v) && paths.send_one(v)) {
    }
  }
  for (std::int32_t v = nodes; v-- > 0;) {
    if (!paths.is_hub(v)) paths.centre(v, one, grain);
  }
}

}  // namespace addsup::rounding
