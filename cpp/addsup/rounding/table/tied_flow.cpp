// The last repairs of a network in which a large share of the arcs tie. The terms are those of
// balance.hpp.
//
// No threshold makes a shortlist of ties, and a search of them all is dear. But a few at each node
// connect the same nodes as all do. So the repairs work on a sample: each node's cheapest arcs in
// and out, among those that are free and those that are not, with chance to break ties. Where the
// potentials that result leave other arcs gainful, the sample grows by the cheapest at those
// potentials, and the repairs run again.
#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>
#include <vector>

#include "addsup/rounding/random.hpp"
#include "addsup/rounding/table/repair.hpp"

namespace addsup::rounding {
namespace {

// Of each of a node's four kinds. Its neighbours choose about as many again.
constexpr std::size_t kArcsOfAKind = 4;

// By then the sample is a good part of a network that is worth sampling.
constexpr int kMostSamples = 8;

// The cheapest arcs that have been offered, with the dearest last.
class Cheapest {
 public:
  explicit Cheapest(std::size_t lists)
      : offers_(lists * kArcsOfAKind), limits_(lists, std::numeric_limits<float>::infinity()) {}

  void offer(std::size_t list, float key, std::uint32_t arc) {
    if (key >= limits_[list]) [[likely]] {
      return;
    }
    Offer* const first = &offers_[list * kArcsOfAKind];
    Offer* place = first + kArcsOfAKind - 1;
    for (; place != first && key < place[-1].key; --place) *place = place[-1];
    *place = {key, arc};
    limits_[list] = first[kArcsOfAKind - 1].key;
  }

  void add_to(std::vector<std::uint32_t>& arcs) const {
    for (const Offer& offer : offers_) {
      if (!std::isinf(offer.key)) arcs.push_back(offer.arc);
    }
  }

 private:
  struct Offer {
    float key = std::numeric_limits<float>::infinity();
    std::uint32_t arc = 0;
  };

  std::vector<Offer> offers_;
  std::vector<float> limits_;
};

// A node outside the ties, such as that of the totals, may be the only way between two sets of
// them. Returns all the arcs of the few nodes that have the least share of ties.
std::vector<std::uint32_t> loose_arcs(std::span<const Arc> arcs, const Balance& balance,
                                      Pacer& pacer) {
  struct Node {
    std::uint64_t ties = 0, arcs = 1;
  };
  std::vector<Node> nodes(balance.excess.size());
  paced(arcs.size(), pacer, [&](std::size_t a) {
    const std::uint64_t tied = balance.reduced_cost(arcs[a]) == 0 ? 1 : 0;
    for (const std::int32_t end : {arcs[a].tail, arcs[a].head}) {
      nodes[end] = {nodes[end].ties + tied, nodes[end].arcs + 1};
    }
  });
  std::vector<std::pair<std::uint64_t, std::size_t>> shares(nodes.size());
  for (std::size_t v = 0; v < nodes.size(); ++v)
    shares[v] = {(nodes[v].ties << 16) / nodes[v].arcs, v};
  const auto end = shares.begin() + std::ssize(shares) / 256 + 2;  // they add a third to a sample
  std::nth_element(shares.begin(), end, shares.end());
  std::vector<std::uint8_t> loose(nodes.size());
  for (auto share = shares.begin(); share != end; ++share) loose[share->second] = 1;
  std::vector<std::uint32_t> found;
  paced(arcs.size(), pacer, [&](std::size_t a) {
    if ((loose[arcs[a].tail] | loose[arcs[a].head]) != 0)
      found.push_back(static_cast<std::uint32_t>(a));
  });
  return found;
}

// Adds arcs to the sample, which it keeps in order and without repeats.
void grow_sample(std::span<const Arc> arcs, const Balance& balance, Random& random,
                 std::vector<std::uint32_t>& sample, Pacer& pacer) {
  Cheapest cheapest(4 * balance.excess.size());
  paced(arcs.size(), pacer, [&](std::size_t a) {
    const Arc& arc = arcs[a];
    // A cost that wraps only makes for a poor choice.
    const auto cost = static_cast<std::int64_t>(balance.reduced_cost(arc));
    const float chance =
        static_cast<float>(static_cast<std::int32_t>(random.next() >> 40)) * 0x1p-24F;
    const float key = static_cast<float>(cost) * (1 + chance / 256) + chance;
    const std::size_t kind = cost > 0 ? 2 : 0;
    cheapest.offer(std::size_t{4} * arc.tail + kind, key, static_cast<std::uint32_t>(a));
    cheapest.offer(std::size_t{4} * arc.head + kind + 1, key, static_cast<std::uint32_t>(a));
  });
  cheapest.add_to(sample);
  std::vector<std::uint8_t> chosen(arcs.size());
  paced(sample.size(), pacer, [&](std::size_t k) { chosen[sample[k]] = 1; });
  sample.clear();
  paced(arcs.size(), pacer, [&](std::size_t a) {
    if (chosen[a] != 0) sample.push_back(static_cast<std::uint32_t>(a));
  });
}

// Until the nodes are in balance, or the sample has no more paths.
void repair_sample(Repair& repair, const Balance& balance, std::int64_t grain) {
  // A lift costs about a search, and is tried when one mends under an eighth of many units. It may
  // only hand the same units to and fro, so there is a limit.
  int lifts = 200;
  repair.sweep(grain);
  for (bool from_senders = true; balance.imbalance > 0; from_senders = !from_senders) {
    const std::size_t before = balance.imbalance;
    repair.route(from_senders);
    if (balance.imbalance == before) return;
    if (balance.imbalance > std::max<std::size_t>(before - before / 8, 16) && lifts-- > 0) {
      repair.lift(from_senders);
      repair.sweep(grain);
    }
  }
}

}  // namespace

void route_over_ties(std::span<Arc> arcs, std::int64_t grain, Balance& balance, Repair& repair,
                     Pacer& pacer) {
  Random random(0);
  std::vector<std::uint32_t> sample = loose_arcs(arcs, balance, pacer), gainful;
  HugeVector<Arc> copies;
  grow_sample(arcs, balance, random, sample, pacer);
  for (int round = 0; round < kMostSamples; ++round) {
    Balance start = balance;
    copies.resize(sample.size());
    paced(sample.size(), pacer, [&](std::size_t k) { copies[k] = arcs[sample[k]]; });
    repair.focus(copies, kUnlimited, 0);
    repair_sample(repair, balance, grain);
    const auto swap_in = [&](std::size_t k) { std::swap(copies[k], arcs[sample[k]]); };
    paced(sample.size(), pacer, swap_in);
    gainful.clear();
    paced(arcs.size(), pacer, [&](std::size_t a) {
      if (balance.reduced_cost(arcs[a]) < 0) gainful.push_back(static_cast<std::uint32_t>(a));
    });
    if (gainful.empty() && balance.imbalance == 0) return;
    std::vector<std::uint32_t> grown = sample;
    // So few are cheaper to push than to start again for.
    const bool few = gainful.size() <= balance.excess.size() / 4;
    if (few) grown.insert(grown.end(), gainful.begin(), gainful.end());
    grow_sample(arcs, balance, random, grown, pacer);
    if (few) {
      for (const std::uint32_t a : gainful) balance.push(arcs[a]);
    } else {
      paced(sample.size(), pacer, swap_in);
      balance = std::move(start);
    }
    sample = std::move(grown);
  }
}

}  // namespace addsup::rounding
