// The states and edges of SmallGroups, and the two passes over them.
#include "addsup/subsets/reconcile/small_group.hpp"

#include <algorithm>
#include <bit>
#include <cassert>
#include <numeric>
#include <tuple>

namespace addsup::reconciliation {
namespace {

template <class Visit>
void for_each_bit(std::uint64_t mask, const Visit& visit) {
  for (; mask != 0; mask &= mask - 1) visit(static_cast<Index>(std::countr_zero(mask)));
}

RowSet rows_of(std::uint64_t mask) {
  RowSet rows;
  rows.reserve(static_cast<std::size_t>(std::popcount(mask)));
  for_each_bit(mask, [&](Index row) { rows.push_back(row); });
  return rows;
}

}  // namespace

bool SmallGroups::solve(const Group& group, std::vector<Match>& matches, Pacer& pacer) {
  assert(group.complete);
  // Most groups of a real ledger are one possible match.
  if (group.options.size() == 1 && group.options[0].rows == group.size()) {
    RowSet& rows = matches.emplace_back(Match{RowSet(group.size()), true}).rows;
    std::iota(rows.begin(), rows.end(), Index{0});
    return true;
  }
  if (!may_suit(group) || !expand(group) || !build_states(pacer)) return false;
  find_best();
  for (Index state = 0; best_edge_[state] != kNoIndex; state = edges_[best_edge_[state]].to) {
    const Index chosen = edges_[best_edge_[state]].candidate;
    if (chosen != kNoIndex) matches.push_back(describe(candidates_[chosen]));
  }
  return true;
}

bool SmallGroups::expand(const Group& group) {
  order_.clear();
  for (Index row = 0; !group.rows[row].right; ++row) order_.push_back(row);
  left_rows_ = (Mask{1} << order_.size()) - 1;
  std::ranges::sort(order_, {}, [&](Index row) {
    return std::pair(group.rows[row].date, group.rows[row].origin);
  });
  layer_of_.resize(order_.size());
  for (Index layer = 0; layer < order_.size(); ++layer) layer_of_[order_[layer]] = layer;

  candidates_.clear();
  for (const Option& option : group.options) {
    masks_.assign(1, 0);
    for (const Slot& slot : group.slots_of(option)) {
      // Each pick lies past the last one, and leaves room for those to come.
      for (Index to_come = slot.count; to_come-- > 0;) {
        grown_.clear();
        for (const Mask mask : masks_) {
          const Mask taken = mask & ~Mask{0} >> (kMostRows - slot.end);
          const Index first = std::max(slot.begin, static_cast<Index>(std::bit_width(taken)));
          for (Index row = first; row + to_come < slot.end; ++row) {
            grown_.push_back(mask | Mask{1} << row);
          }
          if (candidates_.size() + grown_.size() > kMostCandidates) return false;
        }
        masks_.swap(grown_);
      }
    }
    for (const Mask mask : masks_) {
      std::array<Index, kMostRows> rows;
      std::size_t size = 0;
      for_each_bit(mask, [&](Index row) { rows[size++] = row; });
      Candidate& candidate =
          candidates_.emplace_back(Candidate{mask, Group::cost(option), kNoIndex});
      for (std::size_t k = 0; k < option.lefts; ++k) {
        candidate.cost = candidate.cost + group.cost(rows[k], std::span(rows).first(size));
        candidate.layer = std::min(candidate.layer, layer_of_[rows[k]]);
      }
    }
  }
  std::ranges::sort(candidates_, [](const Candidate& a, const Candidate& b) {
    return std::tie(a.layer, a.cost, a.rows) < std::tie(b.layer, b.cost, b.rows);
  });
  return true;
}

bool SmallGroups::build_states(Pacer& pacer) {
  const std::size_t layers = order_.size();
  wanted_.assign(layers + 1, 0);  // the rows of the matches from each layer on
  for (const Candidate& candidate : candidates_) wanted_[candidate.layer] |= candidate.rows;
  for (std::size_t layer = layers; layer-- > 0;) wanted_[layer] |= wanted_[layer + 1];

  states_.assign(1, 0);
  edges_.clear();
  std::size_t work = 0;
  for (Index layer = 0, begin = 0, first = 0, last = 0; layer < layers; ++layer, first = last) {
    while (last < candidates_.size() && candidates_[last].layer == layer) ++last;
    const auto end = static_cast<Index>(states_.size());
    const std::size_t most = std::size_t{end - begin} * (last - first + 1);
    work += most;
    if (work > kMostEdges) return false;
    pacer.spend(4 * most);
    pacer.require_memory(work * 2 * (sizeof(Edge) + sizeof(Mask) + sizeof(Cost)));
    const int bits = static_cast<int>(std::bit_width(most)) + 1;
    table_.assign(std::size_t{1} << bits, kNoIndex);
    const auto link = [&](Index from, Mask used, Index candidate) {
      used &= wanted_[layer + 1];
      std::size_t at = used * 0x9e3779b97f4a7c15 >> (64 - bits);
      while (table_[at] != kNoIndex && states_[table_[at]] != used) {
        at = (at + 1) & (table_.size() - 1);
      }
      if (table_[at] == kNoIndex) {
        table_[at] = static_cast<Index>(states_.size());
        states_.push_back(used);
      }
      edges_.push_back({from, table_[at], candidate});
    };
    for (; begin < end; ++begin) {
      const Mask used = states_[begin];
      for (Index k = first; k < last; ++k) {
        if ((used & candidates_[k].rows) == 0) link(begin, used | candidates_[k].rows, k);
      }
      link(begin, used, kNoIndex);
    }
  }
  return true;
}

void SmallGroups::find_best() {
  const auto through = [this](const Edge& edge) {
    if (edge.candidate == kNoIndex) return best_[edge.to];
    return best_[edge.to] + candidates_[edge.candidate].cost;
  };
  best_.assign(states_.size(), {});
  best_edge_.assign(states_.size(), kNoIndex);
  // Edges ascend by their first state. Of equal costs, the earliest edge wins.
  for (auto k = static_cast<Index>(edges_.size()); k-- > 0;) {
    const Index from = edges_[k].from;
    if (const Cost cost = through(edges_[k]); best_edge_[from] == kNoIndex || cost <= best_[from]) {
      best_[from] = cost;
      best_edge_[from] = k;
    }
  }
  on_best_path_.assign(states_.size(), 0);
  on_best_path_[0] = 1;
  for (const Edge& edge : edges_) {
    if (on_best_path_[edge.from] == 0) continue;
    if (through(edge)[kMinusLefts] != best_[edge.from][kMinusLefts]) continue;
    on_best_path_[edge.to] = 1;
    if (edge.candidate != kNoIndex) candidates_[edge.candidate].viable = true;
  }
}

// A best reconciliation without this match uses one of its rows, or else the match could be added.
// So it is certain unless another viable match overlaps it.
Match SmallGroups::describe(const Candidate& chosen) const {
  std::vector<const Candidate*> rivals;
  for (const Candidate& other : candidates_) {
    if (other.viable && &other != &chosen && (other.rows & chosen.rows) != 0) {
      rivals.push_back(&other);
    }
  }
  std::ranges::sort(rivals, {}, [&](const Candidate* rival) {
    return std::tuple((rival->rows & chosen.rows & left_rows_) == 0, rival->cost, rival->rows);
  });
  Match match{rows_of(chosen.rows), rivals.empty()};
  rivals.resize(std::min(rivals.size(), kMostAlternatives));
  for (const Candidate* rival : rivals) match.alternatives.push_back(rows_of(rival->rows));
  return match;
}

}  // namespace addsup::reconciliation
