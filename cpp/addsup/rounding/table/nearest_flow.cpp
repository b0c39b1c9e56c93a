// Least-error rounding of a circulation, as a minimum-cost flow. The terms are those of
// balance.hpp.
//
// Every arc starts at its nearer end, which is optimal but leaves nodes out of balance. Repairs
// look only at a shortlist of the arcs that are cheapest to push. Then all arcs are checked against
// the potentials, and any that fail are pushed. Each new attempt keeps a longer shortlist, and the
// whole network is the last, so the method is exact.
//
// In a smooth table, such as an outer product, excess has far to go and every path has its own
// cost, so the repairs stall. They then start again from estimated potentials, or do so from the
// outset if the imbalance shows a trend. Failing that, the problem is first solved with reduced
// costs allowed down to minus a slack, which shrinks from round to round (Goldberg and Tarjan's
// cost scaling).
#include <algorithm>
#include <bit>
#include <cassert>
#include <cmath>
#include <cstdlib>
#include <numeric>
#include <utility>

#include "addsup/rounding/random.hpp"
#include "addsup/rounding/table/network.hpp"
#include "addsup/rounding/table/repair.hpp"
#include "addsup/rounding/table/shortlist.hpp"

namespace addsup::rounding {
namespace {

// A shortlist has at least so many arcs for each node, which keeps it connected. Only so many nodes
// count: in a longer table the short lines are settled by their own few arcs.
constexpr std::size_t kArcsPerNode = 16, kLongLines = 2048;

// The slack shrinks by this factor, the usual one for cost scaling.
constexpr std::int64_t kScale = 8;

// An imbalance that takes fewer searches to mend than any preparation would cost.
constexpr std::size_t kFewUnits = 64;

constexpr std::size_t kEndless = ~std::size_t{0};

class Solver {
 public:
  Solver(Network& network, Budget& budget)
      : all_(network.arcs), one_(network.one), pacer_(budget), repair_(balance_, budget) {
    balance_.potential = std::move(network.supply);
    start_at_nearest(network.nodes);
    for (std::size_t a = 0; a < all_.size(); a += 1 + all_.size() / 64) {
      grain_ = std::gcd(grain_, all_[a].value);
    }
    if (grain_ == 0) grain_ = one_;
  }

  NearestFlow solve() {
    const std::size_t nodes = balance_.excess.size();
    // Short lines, or small groups. From ten columns up, sweeps do as well on a plain table.
    if (2 * all_.size() < 21 * nodes && balance_.imbalance > kFewUnits) {
      route_locally(all_, one_, grain_, balance_, pacer_);
    }
    // Chance leaves a node off by about a third of the root of its arcs. Far more shows a trend.
    const bool trend =
        UInt128{balance_.imbalance} * balance_.imbalance > UInt128{nodes} * all_.size();
    if ((is_dense() && trend) || !settle(0, 0)) {
      // With nearly all nodes in balance, the potentials are close already.
      const bool nearly = balance_.imbalance < nodes / 8;
      const bool smoothed = !nearly && is_dense();
      if (smoothed && estimate_flow(all_, one_, grain_, balance_, pacer_)) {
        push_gainful_arcs(0);
        route_over_ties(all_, grain_, balance_, repair_, pacer_);
      }
      if (!smoothed || !settle_exactly()) {
        settle_by_scaling(smoothed || nearly ? one_ / 1024 : one_ / 4);
      }
    }
    Ups ups(all_.size());
    paced(ups.size(), pacer_, [&, out = ups.data(), arcs = all_](std::size_t a) {
      assert(balance_.reduced_cost(arcs[a]) >= 0);
      out[a] = is_up(arcs[a]) ? 1 : 0;
    });
    return {std::move(ups), std::move(balance_.potential)};
  }

 private:
  void start_at_nearest(std::size_t nodes) {
    // Until the excesses are known, the potentials' room holds each node's rounding error.
    std::vector<Int128>& error = balance_.potential;
    error.resize(nodes);
    Random random(0);
    paced(all_.size(), pacer_,
          [&, one = one_, arcs = all_.data(), errors = error.data()](std::size_t a) {
            const auto [tail, head, remainder] = arcs[a];
            const std::int64_t cost = one - 2 * remainder;
            // Halves go either way, so that they put no line far off.
            const std::int64_t up =
                (cost == 0 ? static_cast<std::int64_t>(random.next()) : cost) >> 63;
            const std::int64_t unsent = remainder - (one & up);
            errors[tail] += unsent;
            errors[head] -= unsent;
            const auto swap = static_cast<std::int32_t>((tail ^ head) & up);
            arcs[a] = {tail ^ swap, head ^ swap, (cost ^ up) - up};
          });
    balance_.excess.resize(nodes);
    paced(nodes, pacer_, [&](std::size_t v) {
      const auto excess = std::lround(static_cast<double>(error[v]) / static_cast<double>(one_));
      balance_.excess[v] = static_cast<std::int32_t>(excess);
      balance_.imbalance += std::abs(excess);
      error[v] = 0;
    });
  }

  // The estimate averages over the arcs at a node, so it needs long lines.
  [[nodiscard]] bool is_dense() const { return all_.size() > 64 * balance_.excess.size(); }

  // The first slack must cover the error in the potentials, or its round would take very long.
  void settle_by_scaling(std::int64_t first_slack) {
    auto slack = static_cast<std::int64_t>(std::bit_floor(static_cast<std::uint64_t>(first_slack)));
    for (bool snapped = false; slack > grain_ / kScale; slack /= kScale) {
      push_gainful_arcs(slack);
      settle(slack, kEndless);
      // Ties stand out once the slack is a small part of a step.
      const bool snaps = !snapped && slack < one_ / 32 && snap_ties(slack);
      snapped = snapped || snaps;
      if ((snaps || is_nearly_exact()) && settle_exactly()) return;
    }
    push_gainful_arcs(0);
    settle(0, kEndless);
  }

  bool snap_ties(std::int64_t slack) {
    std::optional<Ties> ties = find_ties(all_, slack, grain_, balance_, pacer_);
    // Floats tie only up to their last digits.
    if (!ties || ties->noise > slack >> 30) return false;
    balance_.potential = std::move(ties->potential);
    return true;
  }

  // Whether so few arcs are against the potentials that most nodes would stay in balance.
  bool is_nearly_exact() {
    std::size_t gainful = 0;
    paced(all_.size(), pacer_,
          [&](std::size_t a) { gainful += balance_.reduced_cost(all_[a]) < 0 ? 1 : 0; });
    return gainful <= std::max<std::size_t>(balance_.excess.size() / 8, kLongLines);
  }

  // From potentials that are close. It may take about as long as one round of scaling would.
  bool settle_exactly() {
    push_gainful_arcs(0);
    return settle(0, 12 * all_.size());
  }

  void push_gainful_arcs(std::int64_t slack) {
    paced(all_.size(), pacer_, [&, arcs = all_.data()](std::size_t a) {
      if (balance_.reduced_cost(arcs[a]) < -slack) [[unlikely]] {
        balance_.push(arcs[a]);
      }
    });
  }

  // With slack, the next scale might as well move the last few units.
  [[nodiscard]] bool is_settled(std::int64_t slack) const {
    return balance_.imbalance <= (slack > 0 ? kFewUnits : 0);
  }

  // Returns false if the repairs stall after their searches have covered `allowance` arcs.
  bool settle(std::int64_t slack, std::size_t allowance) {
    std::size_t least = kArcsPerNode * std::min(balance_.excess.size(), kLongLines);
    while (!is_settled(slack)) {
      Shortlist list(all_);
      const bool stalled = !attempt(list, least, slack, allowance);
      list.write_back(pacer_);
      if (stalled) return false;
      if (!list.is_whole()) push_gainful_arcs(slack);
      least = 2 * std::max(least, list.arcs().size());
    }
    return true;
  }

  // Repairs until the nodes are settled or the shortlist proves too short. Returns false if the
  // repairs stall.
  bool attempt(Shortlist& list, std::size_t least, std::int64_t slack, std::size_t& allowance) {
    // Exact paths need a choice of arcs. With slack, nearly any cheap arc serves.
    const std::size_t arcs_per_unit = slack > 0 ? 2 : 8;
    std::size_t last_wanted = all_.size(), routes = 0, checkpoint = 0;
    bool focused = false, by_nodes = true;
    while (!is_settled(slack)) {
      const std::size_t before = balance_.imbalance;
      const std::size_t wanted = std::max(least, arcs_per_unit * before);
      // Copying and indexing a list costs a few passes, which only one a third as long repays.
      if (3 * wanted < std::min(last_wanted, list.arcs().size())) {
        last_wanted = wanted;
        // In one round a potential moves by up to about the last round's slack, each way.
        if (list.shorten(wanted, Int128{2} * kScale * slack, balance_, pacer_)) focused = false;
      }
      if (!std::exchange(focused, true)) repair_.focus(list.arcs(), list.horizon(), slack);
      if (by_nodes) {
        slack > 0 ? repair_.bid() : repair_.sweep(grain_);
        // A search costs about as much, and usually mends more than an eighth.
        by_nodes = 8 * balance_.imbalance < 7 * before;
        // A search mends a unit or so at a node, so this much would take too many.
        const std::size_t nodes = balance_.excess.size();
        const bool stalled = !by_nodes && balance_.imbalance > 4 * nodes;
        // A sweep leaves a tenth of an irregular table's imbalance. A smooth one is better
        // estimated.
        const bool smooth = is_dense() && balance_.imbalance > std::max(before / 3, 2 * nodes);
        if (allowance == 0 && (stalled || smooth)) return false;
        continue;
      }
      if (routes % 4 == 0) checkpoint = before;
      if (!repair_.route(slack == 0 && routes % 2 == 0)) {
        if (!list.is_whole()) break;
        if (balance_.imbalance < before) continue;
        const auto stuck = std::ranges::find_if(balance_.excess, [](auto units) { return units; });
        throw Unbalanced(static_cast<std::int32_t>(stuck - balance_.excess.begin()));
      }
      by_nodes = slack > 0;
      allowance -= std::min(allowance, list.arcs().size());
      // At this pace over 64 more searches would be needed, which is what scaling costs.
      const bool stalled =
          ++routes % 4 == 0 && 16 * (checkpoint - balance_.imbalance) < balance_.imbalance;
      if (stalled && allowance == 0) return false;
    }
    return true;
  }

  std::span<Arc> all_;
  std::int64_t one_;
  std::int64_t grain_ = 0;  // the common divisor of a sample of the costs; only speed rests on it
  Balance balance_;
  Pacer pacer_;
  Repair repair_;
};

}  // namespace

NearestFlow nearest_flow(Network network, Budget& budget) {
  return Solver(network, budget).solve();
}

}  // namespace addsup::rounding
