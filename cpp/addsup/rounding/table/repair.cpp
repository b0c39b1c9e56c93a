// Coordinate ascent on the potentials, its auction form, and the primal-dual method.
#include "addsup/rounding/table/repair.hpp"

#include <algorithm>
#include <cstdlib>
#include <functional>
#include <tuple>

namespace addsup::rounding {

void Repair::focus(std::span<Arc> arcs, Int128 horizon, std::int64_t slack) {
  slack_ = slack;
  arcs_ = arcs;
  horizon_ = horizon;
  incidence_.index(balance_.excess.size(), arcs, pacer_);
}

// A potential stops midway between the last arc taken and the first left, so that a neighbour does
// not simply hand the unit back.
void Repair::sweep(std::int64_t grain) {
  paced(balance_.excess.size(), pacer_, [&](std::size_t v) {
    if (balance_.excess[v] == 0) return;
    const int sign = balance_.excess[v] > 0 ? 1 : -1;
    const auto [last_taken, first_left] = push_cheapest(static_cast<std::int32_t>(v), sign);
    const std::int64_t half_gap = (first_left - last_taken) / (2 * grain) * grain;
    balance_.potential[v] -= sign * (last_taken + half_gap);
  });
}

// It returns when the imbalance has halved, so that the shortlist may shrink, or after two readings
// of every arc from both ends.
void Repair::bid() {
  const std::size_t goal = balance_.imbalance / 2;
  for (std::size_t work = 0; work < 4 * arcs_.size() && balance_.imbalance > goal;) {
    work += balance_.excess.size();
    paced(balance_.excess.size(), pacer_, [&](std::size_t v) {
      if (balance_.excess[v] <= 0) return;
      const auto node = static_cast<std::int32_t>(v);
      balance_.potential[v] -= push_cheapest(node, 1).first_left + slack_;
      work += incidence_.at(node).size();
    });
  }
}

// Sends a node's excess, or fetches its shortfall, over as many of its cheapest arcs.
Repair::Margin Repair::push_cheapest(std::int32_t node, int sign) {
  const auto wanted = static_cast<std::size_t>(std::abs(balance_.excess[node]));
  const std::span<const std::uint32_t> list = incidence_.at(node);
  const std::size_t room = 2 * wanted + 16;
  if (offers_.size() < room) offers_.resize(room);
  Offer* const offers = offers_.data();
  const auto cheaper = [](const Offer& a, const Offer& b) {
    return std::tie(a.cost, a.crowding, a.arc) < std::tie(b.cost, b.crowding, b.arc);
  };
  auto limit = static_cast<std::int64_t>(std::min(horizon_, Int128{1} << 61));
  std::size_t count = 0;
  paced(list.size(), pacer_, [&](std::size_t k) {
    const Arc& arc = fetch(list, k);
    const Int128 cost = balance_.reduced_cost(arc);
    offers[count] = {static_cast<std::int64_t>(cost), sign * balance_.excess[arc.other(node)],
                     list[k]};
    count += static_cast<int>(serves(arc, node, sign)) & static_cast<int>(cost <= limit);
    if (count == room) [[unlikely]] {
      std::nth_element(offers, offers + wanted, offers + count, cheaper);
      limit = offers[wanted].cost;
      count = wanted + 1;
    }
  });
  if (count > wanted) std::nth_element(offers, offers + wanted, offers + count, cheaper);
  std::int64_t last_taken = 0;
  for (const Offer& offer : std::span(offers, std::min(count, wanted))) {
    last_taken = std::max(last_taken, offer.cost);
    balance_.push(arcs_[offer.arc]);
  }
  return {last_taken, count > wanted ? offers[wanted].cost : last_taken};
}

bool Repair::route(bool from_senders) {
  const int sign = from_senders ? 1 : -1;
  start_search(sign);
  std::size_t found = 0;
  const std::size_t useful = search(sign, found);
  const bool far_enough = 4 * found >= balance_.imbalance;
  const std::span<const std::int32_t> nodes(settled_.data(), useful);
  for (const std::int32_t v : nodes) {
    pacer_.poll();
    balance_.potential[v] += sign * (labels_[v].distance - labels_[nodes.back()].distance);
  }
  for (const std::int32_t v : nodes) {
    if (sign * balance_.excess[v] < 0) supply(v, sign);
  }
  end_search();
  return far_enough;
}

void Repair::lift(bool from_senders) {
  const int sign = from_senders ? 1 : -1;
  start_search(sign);
  std::int64_t surplus = 0;
  for (std::size_t k = 0; k < settled_.size(); ++k) {
    surplus += sign * balance_.excess[settled_[k]];
    relax(settled_[k], sign);
  }
  std::vector<std::pair<Int128, std::uint32_t>> exits;
  paced(arcs_.size(), pacer_, [&](std::size_t a) {
    const Arc& arc = arcs_[a];
    const std::int32_t node = sign > 0 ? arc.tail : arc.head;
    if (labels_[node].distance == 0 && labels_[arc.other(node)].distance != 0) {
      exits.emplace_back(balance_.reduced_cost(arc), static_cast<std::uint32_t>(a));
    }
  });
  if (surplus > 0 && surplus <= std::ssize(exits)) {
    const auto last = exits.begin() + (surplus - 1);
    std::nth_element(exits.begin(), last, exits.end());
    for (const std::int32_t v : settled_) balance_.potential[v] -= sign * last->first;
    // Arcs that end at no cost are left to a search, which knows which of them lead anywhere.
    for (auto exit = exits.begin(); exit != last; ++exit) {
      if (exit->first < last->first) balance_.push(arcs_[exit->second]);
    }
  }
  end_search();
}

void Repair::start_search(int sign) {
  labels_.resize(balance_.excess.size());
  paced(labels_.size(), pacer_, [&](std::size_t v) {
    if (sign * balance_.excess[v] > 0) reach(static_cast<std::int32_t>(v), 0, 0);
  });
}

void Repair::end_search() {
  for (const std::int32_t v : settled_) labels_[v] = {};
  for (const auto& [distance, v] : far_) labels_[v] = {};
  settled_.clear();
  far_.clear();
}

// A node that is no further than the one at hand is settled at once, and so ties go breadth first.
void Repair::reach(std::int32_t node, Int128 distance, Int128 here) {
  labels_[node].distance = distance;
  if (distance == here) {
    labels_[node].rank = static_cast<std::uint32_t>(settled_.size());
    settled_.push_back(node);
  } else {
    far_.emplace_back(distance, node);
    std::push_heap(far_.begin(), far_.end(), std::greater<>());
  }
}

// All nodes at the least distance settle together. Were one to go first, the rest of the search
// would rank behind it, and its one arc would be the only way back.
void Repair::settle_nearest() {
  const Int128 least = far_.front().first;
  for (; !far_.empty() && far_.front().first == least; far_.pop_back()) {
    pacer_.poll();
    std::pop_heap(far_.begin(), far_.end(), std::greater<>());
    if (labels_[far_.back().second].distance == least) reach(far_.back().second, least, least);
  }
}

// Dijkstra's search from all sources, until it has `found` takers for half of their excess.
// Returns how many nodes it settled up to the last taker.
std::size_t Repair::search(int sign, std::size_t& found) {
  std::size_t useful = 0;
  // The nodes from `first` on are settled at one distance, and their arcs are yet to be read.
  for (std::size_t first = 0;;) {
    while (first == settled_.size()) {
      if (far_.empty()) return useful;
      settle_nearest();
    }
    const std::size_t end = settled_.size();
    std::size_t arcs = 0;
    for (std::size_t k = first; k < end; ++k) {
      pacer_.poll();
      arcs += incidence_.at(settled_[k]).size();
      if (sign * balance_.excess[settled_[k]] >= 0) continue;
      found += std::abs(balance_.excess[settled_[k]]);
      useful = k + 1;
      if (4 * found >= balance_.imbalance) return useful;
    }
    // Ties settle most nodes at once. Arcs in memory order are read four times as fast.
    if (4 * arcs > arcs_.size()) {
      relax_all(first, end, sign);
    } else {
      for (std::size_t k = first; k < end; ++k) relax(settled_[k], sign);
    }
    first = end;
  }
}

void Repair::relax(std::int32_t node, int sign) {
  const Int128 here = labels_[node].distance;
  const std::span<const std::uint32_t> list = incidence_.at(node);
  pacer_.poll(list.size());
  for (std::size_t at = 0; at < list.size(); ++at) {
    const Arc& arc = fetch(list, at);
    const std::int32_t next = arc.other(node);
    const Int128 there = here + length(arc);
    // One branch that is seldom taken, in place of two that are toss-ups.
    const int shorter = static_cast<int>(serves(arc, node, sign)) &
                        static_cast<int>(there < labels_[next].distance);
    if (shorter != 0 && there <= horizon_) reach(next, there, here);
  }
}

// The same for all the nodes whose ranks lie in [first, end), in one pass over the arcs.
void Repair::relax_all(std::size_t first, std::size_t end, int sign) {
  const Int128 here = labels_[settled_[first]].distance;
  paced(arcs_.size(), pacer_, [&, arcs = arcs_.data(), labels = labels_.data()](std::size_t a) {
    const Arc& arc = arcs[a];
    const std::int32_t node = sign > 0 ? arc.tail : arc.head, next = arc.other(node);
    const Int128 there = here + length(arc);
    const int shorter = static_cast<int>(labels[node].rank - first < end - first) &
                        static_cast<int>(there < labels[next].distance);
    if (shorter != 0 && there <= horizon_) reach(next, there, here);
  });
}

// Walks back to the sources over arcs that cost nothing, always to a node settled earlier. No arc
// is tried twice in one search.
void Repair::supply(std::int32_t target, int sign) {
  path_.clear();
  for (std::int32_t node = target; balance_.excess[target] != 0;) {
    pacer_.poll();
    const std::span<const std::uint32_t> list = incidence_.at(node);
    Label& label = labels_[node];
    if (sign * balance_.excess[node] > 0) {
      for (const std::uint32_t a : path_) balance_.push(arcs_[a]);
      path_.clear();
      node = target;
    } else if (label.tried < list.size()) {
      const std::uint32_t a = list[label.tried];
      const Arc& arc = fetch(list, label.tried++);
      if (serves(arc, node, -sign) && labels_[arc.other(node)].rank < label.rank &&
          length(arc) == 0) {
        path_.push_back(a);
        node = arc.other(node);
      }
    } else if (path_.empty()) {
      return;
    } else {
      node = arcs_[path_.back()].other(node);
      path_.pop_back();
    }
  }
}

}  // namespace addsup::rounding
