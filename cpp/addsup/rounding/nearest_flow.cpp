// Least-error rounding of a circulation, as a minimum-cost flow.
//
// Every arc starts at its nearer end, which is optimal but leaves nodes out of balance. Repairs
// look only at a shortlist of the arcs that are cheapest to turn, and shorten it as they near the
// end. Then all arcs are checked against the potentials, and any that fail are turned. Each new
// attempt keeps a longer shortlist, and the whole network is the last, so the method is exact.
#include <algorithm>
#include <cstdlib>
#include <stdexcept>

#include "addsup/rounding/network.hpp"
#include "addsup/rounding/random.hpp"
#include "addsup/rounding/repair.hpp"

namespace addsup::rounding {
namespace {

class Solver {
 public:
  Solver(Network& network, Budget& budget)
      : all_(network.arcs), pacer_(budget), repair_(balance_, budget) {
    start_at_nearest(network);
  }

  NearestFlow solve() {
    for (std::size_t least = kLeastArcs; balance_.imbalance > 0; least *= 4) {
      attempt(least);
      write_back();
      origin_.clear();
      for (Arc& arc : all_) {
        pacer_.poll();
        if (balance_.reduced_cost(arc) < 0) balance_.push(arc);
      }
    }
    Ups ups(all_.size());
    for (std::size_t a = 0; a < ups.size(); ++a) ups[a] = all_[a].tail > all_[a].head ? 1 : 0;
    return {std::move(ups), std::move(balance_.potential)};
  }

 private:
  static constexpr std::size_t kLeastArcs = 1 << 13;
  static constexpr std::size_t kArcsPerUnit = 8;

  void start_at_nearest(const Network& network) {
    const std::int64_t one = network.one;
    // Until the excesses are known, the potentials' room holds each node's rounding error.
    std::vector<Int128>& error = balance_.potential;
    error.resize(network.nodes);
    for (Arc& arc : all_) {
      pacer_.poll();
      const std::int64_t cost = one - 2 * arc.value;
      // Halves go either way, so that they put no line far off.
      const std::int64_t up = (cost - static_cast<std::int64_t>(random_.next() >> 63)) >> 63;
      const std::int64_t unsent = arc.value - (one & up);
      error[arc.tail] += unsent;
      error[arc.head] -= unsent;
      const auto swap = static_cast<std::int32_t>((arc.tail ^ arc.head) & up);
      arc = {arc.tail ^ swap, arc.head ^ swap, (cost ^ up) - up};
    }
    balance_.excess.resize(network.nodes);
    for (std::size_t v = 0; v < network.nodes; ++v) {
      pacer_.poll();
      const auto excess = static_cast<std::int32_t>(floor_divide<Int128>(error[v] + one / 2, one));
      balance_.excess[v] = excess;
      balance_.imbalance += std::abs(excess);
      error[v] = 0;
    }
  }

  // Repairs until the nodes are in balance, or the shortlist has no path left.
  void attempt(std::size_t least) {
    std::span<Arc> arcs = all_;
    Int128 horizon = Repair::kUnlimited;
    std::size_t last_wanted = all_.size();
    bool focused = false, sweeping = true, from_senders = true;
    while (balance_.imbalance > 0) {
      const std::size_t before = balance_.imbalance;
      if (const std::size_t wanted = std::max(least, kArcsPerUnit * before);
          3 * wanted < std::min(last_wanted, arcs.size())) {
        last_wanted = wanted;
        if (shorten(arcs, wanted, horizon)) {
          arcs = shortlist_;
          focused = false;
        }
      }
      if (!focused) repair_.focus(arcs, horizon);
      focused = true;
      if (sweeping) {
        repair_.sweep();
        sweeping = 8 * balance_.imbalance < 7 * before;
        continue;
      }
      repair_.route(from_senders);
      from_senders = !from_senders;
      if (balance_.imbalance < before) continue;
      if (origin_.empty()) throw std::logic_error("the network has no rounding");
      return;
    }
  }

  // Shortlists about `wanted` of the arcs, unless ties leave little to gain.
  bool shorten(std::span<const Arc> arcs, std::size_t wanted, Int128& horizon) {
    constexpr std::size_t kSamples = 1 << 12;
    std::vector<Int128> sample(kSamples);
    for (Int128& cost : sample) {
      cost = balance_.reduced_cost(arcs[random_.below(static_cast<std::int64_t>(arcs.size()))]);
    }
    const auto rank = sample.begin() + static_cast<std::ptrdiff_t>(kSamples * wanted / arcs.size());
    std::nth_element(sample.begin(), rank, sample.end());
    const Int128 dearest = *rank;
    const auto share = std::ranges::count_if(sample, [&](Int128 cost) { return cost <= dearest; });
    if (2 * static_cast<std::size_t>(share) > kSamples) return false;
    write_back();
    std::vector<Arc> kept;
    std::vector<std::uint32_t> origin;
    kept.reserve(2 * wanted);
    origin.reserve(2 * wanted);
    for (std::uint32_t a = 0; a < arcs.size(); ++a) {
      pacer_.poll();
      if (balance_.reduced_cost(arcs[a]) > dearest) continue;
      kept.push_back(arcs[a]);
      origin.push_back(origin_.empty() ? a : origin_[a]);
    }
    shortlist_ = std::move(kept);
    origin_ = std::move(origin);
    horizon = dearest;
    return true;
  }

  void write_back() {
    for (std::size_t k = 0; k < origin_.size(); ++k) {
      pacer_.poll();
      all_[origin_[k]] = shortlist_[k];
    }
  }

  std::span<Arc> all_;
  std::vector<Arc> shortlist_;
  std::vector<std::uint32_t> origin_;  // where each shortlisted arc stands in all_
  Balance balance_;
  Pacer pacer_;
  Repair repair_;
  Random random_{0};
};

}  // namespace

NearestFlow nearest_flow(Network network, Budget& budget) {
  return Solver(network, budget).solve();
}

}  // namespace addsup::rounding
