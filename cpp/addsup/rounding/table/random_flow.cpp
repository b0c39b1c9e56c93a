// Unbiased rounding of a circulation. Walk along open arcs until a cycle closes, then move flow
// round it, one way or the other at fair odds, until an arc is whole. Each move keeps the balance
// and the expectation. O(arcs * cycle length), and taking the first open arc keeps cycles short.
#include <algorithm>

#include "addsup/rounding/random.hpp"
#include "addsup/rounding/table/network.hpp"

namespace addsup::rounding {
namespace {

class Walk {
 public:
  Walk(Network& network, std::uint64_t seed, Budget& budget)
      : arcs_(network.arcs),
        one_(network.one),
        random_(seed),
        pacer_(budget),
        closed_(network.nodes),
        depth_(network.nodes, kOffPath) {
    incidence_.index(network.nodes, arcs_, pacer_);
  }

  // Leaves no open arc at `start`.
  void settle(std::int32_t start) {
    enter(start, kNoArc);
    while (!path_.empty()) {
      pacer_.poll();
      const auto [node, arrival] = path_.back();
      const std::uint32_t onward = open_arc(node, arrival);
      if (onward == kNoArc) {
        // A node's only open arc misses a whole number by noise alone.
        if (arrival != kNoArc) arcs_[arrival].value = 2 * arcs_[arrival].value > one_ ? one_ : 0;
        retreat(path_.size() - 1);
      } else if (const std::int32_t next = arcs_[onward].other(node); depth_[next] == kOffPath) {
        enter(next, onward);
      } else {
        path_.push_back({next, onward});
        turn_cycle(depth_[next] + 1);
      }
    }
  }

 private:
  static constexpr std::uint32_t kNoArc = ~std::uint32_t{0};
  static constexpr std::uint32_t kOffPath = ~std::uint32_t{0};

  struct Visit {
    std::int32_t node;
    std::uint32_t arrival;
  };

  [[nodiscard]] bool is_open(std::uint32_t a) const {
    return arcs_[a].value != 0 && arcs_[a].value != one_;
  }

  // The first open arc other than `arrival`. Closed arcs gather at the front of the node's list.
  std::uint32_t open_arc(std::int32_t node, std::uint32_t arrival) {
    const std::span<std::uint32_t> list = incidence_.at(node);
    std::uint32_t& closed = closed_[node];
    for (std::size_t k = closed; k < list.size(); ++k) {
      if (!is_open(list[k])) {
        std::swap(list[k], list[closed++]);
      } else if (list[k] != arrival) {
        return list[k];
      }
    }
    return kNoArc;
  }

  void enter(std::int32_t node, std::uint32_t arrival) {
    depth_[node] = static_cast<std::uint32_t>(path_.size());
    path_.push_back({node, arrival});
  }

  void retreat(std::size_t length) {
    for (; path_.size() > length; path_.pop_back()) depth_[path_.back().node] = kOffPath;
  }

  // The cycle is the arrivals from path_[first] on. The walk goes back to its first closed arc.
  void turn_cycle(std::size_t first) {
    const std::span<const Visit> cycle = std::span(path_).subspan(first);
    pacer_.poll(cycle.size());
    std::int64_t rise = one_, fall = one_;
    for (const auto [node, arrival] : cycle) {
      const Arc& arc = arcs_[arrival];
      const std::int64_t along = arc.head == node ? arc.value : one_ - arc.value;
      rise = std::min(rise, one_ - along);
      fall = std::min(fall, along);
    }
    const std::int64_t move = random_.fair_move(rise, fall);
    std::size_t intact = 0;
    for (std::size_t k = cycle.size(); k-- > 0;) {
      Arc& arc = arcs_[cycle[k].arrival];
      arc.value += arc.head == cycle[k].node ? move : -move;
      intact = is_open(cycle[k].arrival) ? intact : k;
    }
    path_.pop_back();
    retreat(first + intact);
  }

  std::span<Arc> arcs_;
  std::int64_t one_;
  Random random_;
  Pacer pacer_;
  Incidence incidence_;
  std::vector<std::uint32_t> closed_, depth_;
  std::vector<Visit> path_;
};

}  // namespace

Ups random_flow(Network network, std::uint64_t seed, Budget& budget) {
  Walk walk(network, seed, budget);
  for (std::size_t v = 0; v < network.nodes; ++v) walk.settle(static_cast<std::int32_t>(v));
  Ups ups(network.arcs.size());
  for (std::size_t a = 0; a < ups.size(); ++a) ups[a] = network.arcs[a].value != 0 ? 1 : 0;
  return ups;
}

}  // namespace addsup::rounding
