// Coordinate ascent on the potentials, and the primal-dual method.
#include "addsup/rounding/repair.hpp"

#include <algorithm>
#include <cstdlib>
#include <functional>
#include <queue>
#include <tuple>

namespace addsup::rounding {

Repair::Repair(Balance& balance, Budget& budget) : balance_(balance), pacer_(budget) {}

void Repair::focus(std::span<Arc> arcs, Int128 horizon) {
  arcs_ = arcs;
  horizon_ = horizon;
  incidence_.index(balance_.excess.size(), arcs, pacer_);
}

void Repair::sweep() {
  for (std::size_t v = 0; v < balance_.excess.size(); ++v) {
    pacer_.poll();
    if (balance_.excess[v] != 0) relax(static_cast<std::int32_t>(v));
  }
}

// The potential stops midway between the last arc taken and the first left, so that a neighbour
// does not simply hand the unit back.
void Repair::relax(std::int32_t node) {
  const int sign = balance_.excess[node] > 0 ? 1 : -1;
  const auto wanted = static_cast<std::size_t>(std::abs(balance_.excess[node]));
  const auto limit = static_cast<std::int64_t>(std::min(horizon_, Int128{1} << 61));
  const std::span<const std::uint32_t> list = incidence_.at(node);
  if (offers_.size() <= list.size()) offers_.resize(list.size() + 1);
  Offer* const offers = offers_.data();
  std::size_t count = 0;
  for (const std::uint32_t a : list) {
    const Arc& arc = arcs_[a];
    const Int128 cost = balance_.reduced_cost(arc);
    offers[count] = {static_cast<std::int64_t>(cost), sign * balance_.excess[arc.other(node)], a};
    count += static_cast<int>(serves(arc, node, sign)) & static_cast<int>(cost <= limit);
  }
  pacer_.poll(list.size());
  const auto cheaper = [](const Offer& a, const Offer& b) {
    return std::tie(a.cost, a.crowding, a.arc) < std::tie(b.cost, b.crowding, b.arc);
  };
  if (count > wanted) std::nth_element(offers, offers + wanted, offers + count, cheaper);
  const std::int64_t first_left = count > wanted ? offers[wanted].cost : limit;
  std::int64_t last_taken = count < wanted ? limit : 0;
  for (const Offer& offer : std::span(offers, std::min(count, wanted))) {
    last_taken = std::max(last_taken, offer.cost);
    balance_.push(arcs_[offer.arc]);
  }
  balance_.potential[node] -= sign * (last_taken + (first_left - last_taken) / 2);
}

void Repair::route(bool from_senders) {
  const int sign = from_senders ? 1 : -1;
  sources_.clear();
  for (std::size_t v = 0; v < balance_.excess.size(); ++v) {
    if (sign * balance_.excess[v] > 0) sources_.push_back(static_cast<std::int32_t>(v));
  }
  if (tighten_paths(sign)) push_tight_paths(sign);
}

// Dijkstra's search from all sources. It leaves a path of reduced cost 0 to every node found that
// can take a unit, and returns whether there is one.
bool Repair::tighten_paths(int sign) {
  using Label = std::pair<Int128, std::int32_t>;
  std::priority_queue<Label, std::vector<Label>, std::greater<>> far;
  std::vector<std::int32_t> settled = sources_;
  distance_.assign(balance_.excess.size(), horizon_ + 1);
  for (const std::int32_t source : sources_) distance_[source] = 0;
  std::size_t found = 0, needed = 0;
  Int128 radius = 0;
  for (std::size_t k = 0; 2 * found < balance_.imbalance; ++k) {
    for (; k == settled.size() && !far.empty(); far.pop()) {
      pacer_.poll();
      if (far.top().first == distance_[far.top().second]) settled.push_back(far.top().second);
    }
    if (k == settled.size()) break;
    const std::int32_t node = settled[k];
    const Int128 here = distance_[node];
    if (sign * balance_.excess[node] < 0) {
      found += std::abs(balance_.excess[node]);
      needed = k + 1;
      radius = here;
    }
    for (const std::uint32_t a : incidence_.at(node)) {
      pacer_.poll();
      const Arc& arc = arcs_[a];
      if (!serves(arc, node, sign)) continue;
      const std::int32_t next = arc.other(node);
      const Int128 there = here + balance_.reduced_cost(arc);
      if (there >= distance_[next]) continue;
      distance_[next] = there;
      if (there == here) {
        settled.push_back(next);
      } else {
        far.emplace(there, next);
      }
    }
  }
  for (const std::int32_t node : std::span(settled).first(needed)) {
    balance_.potential[node] += sign * (distance_[node] - radius);
  }
  return found > 0;
}

// Depth-first, and no arc is tried twice from the same end.
void Repair::push_tight_paths(int sign) {
  cursor_.assign(balance_.excess.size(), 0);
  std::vector<std::uint32_t> path;
  for (const std::int32_t source : sources_) {
    for (std::int32_t node = source; balance_.excess[source] != 0 || !path.empty();) {
      pacer_.poll();
      const std::span<const std::uint32_t> list = incidence_.at(node);
      if (sign * balance_.excess[node] < 0) {
        for (const std::uint32_t a : path) balance_.push(arcs_[a]);
        path.clear();
        node = source;
      } else if (cursor_[node] < list.size()) {
        const std::uint32_t a = list[cursor_[node]++];
        if (serves(arcs_[a], node, sign) && balance_.reduced_cost(arcs_[a]) == 0) {
          path.push_back(a);
          node = arcs_[a].other(node);
        }
      } else if (path.empty()) {
        break;
      } else {
        node = arcs_[path.back()].other(node);
        path.pop_back();
      }
    }
  }
}

}  // namespace addsup::rounding
