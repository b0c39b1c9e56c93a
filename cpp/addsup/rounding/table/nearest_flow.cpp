// Least-error rounding of a circulation, as a minimum-cost flow.
//
// Every arc starts at its nearer end, which is optimal but leaves nodes out of balance. Repairs
// look only at a shortlist of the arcs that are cheapest to push. Then all arcs are checked against
// the potentials, and any that fail are pushed. Each new attempt keeps a longer shortlist, and the
// whole network is the last, so the method is exact.
//
// Hazard: in a smooth table, such as an outer product, excess has far to go and every path has its
// own cost, so each search moves only a few units. When repairs crawl like that, the problem is
// first solved with a slack that shrinks from round to round (Goldberg and Tarjan's cost scaling).
#include <algorithm>
#include <bit>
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

bool is_up(const Arc& arc) { return arc.tail > arc.head; }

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
    if (!settle(0, Patience::little)) settle_by_scaling();
    Ups ups(all_.size());
    paced(ups.size(), pacer_,
          [out = ups.data(), arcs = all_](std::size_t a) { out[a] = is_up(arcs[a]) ? 1 : 0; });
    return {std::move(ups), std::move(balance_.potential)};
  }

 private:
  enum class Patience : std::uint8_t { little, endless };

  // A shortlist has at least so many arcs for each node, up to so many nodes.
  static constexpr std::size_t kArcsPerNode = 16, kHubs = 2048;
  static constexpr std::int64_t kScale = 8;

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

  void settle_by_scaling() {
    const Int128 reach = std::clamp<Int128>(horizon_ / 16, one_ / 1024, one_ / 16);
    auto slack = static_cast<std::int64_t>(std::bit_floor(static_cast<std::uint64_t>(reach)));
    for (; slack > grain_ / kScale; slack /= kScale) {
      push_gainful_arcs(slack);
      settle(slack, Patience::endless);
      std::size_t gainful = 0;
      paced(all_.size(), pacer_,
            [&](std::size_t a) { gainful += balance_.reduced_cost(all_[a]) < 0 ? 1 : 0; });
      // With few arcs against the potentials, the answer is nearly exact.
      if (gainful > std::max<std::size_t>(balance_.excess.size() / 8, kHubs)) continue;
      push_gainful_arcs(0);
      if (settle(0, Patience::little)) return;
    }
    push_gainful_arcs(0);
    settle(0, Patience::endless);
  }

  void push_gainful_arcs(std::int64_t slack) {
    paced(all_.size(), pacer_, [&, arcs = all_.data()](std::size_t a) {
      if (balance_.reduced_cost(arcs[a]) < -slack) [[unlikely]]
        balance_.push(arcs[a]);
    });
  }

  // With slack, the next scale might as well move the last few units.
  [[nodiscard]] bool is_settled(std::int64_t slack) const {
    return balance_.imbalance <= (slack > 0 ? 64U : 0U);
  }

  // Returns false if it ran out of patience.
  bool settle(std::int64_t slack, Patience patience) {
    std::size_t least = kArcsPerNode * std::min(balance_.excess.size(), kHubs);
    while (!is_settled(slack)) {
      Shortlist list(all_);
      const bool crawling = !attempt(list, least, slack, patience);
      list.write_back(pacer_);
      horizon_ = list.horizon();
      if (crawling) return false;
      if (!list.is_whole()) push_gainful_arcs(slack);
      least = 2 * std::max(least, list.arcs().size());
    }
    return true;
  }

  // Repairs until the nodes are settled or the shortlist proves too short. Returns false if it
  // ran out of patience.
  bool attempt(Shortlist& list, std::size_t least, std::int64_t slack, Patience patience) {
    const std::size_t arcs_per_unit = slack > 0 ? 2 : 8;
    std::size_t last_wanted = all_.size(), routes = 0, checkpoint = 0;
    bool focused = false, locally = true;
    while (!is_settled(slack)) {
      const std::size_t before = balance_.imbalance;
      const std::size_t wanted = std::max(least, arcs_per_unit * before);
      if (3 * wanted < std::min(last_wanted, list.arcs().size())) {
        last_wanted = wanted;
        if (list.shorten(wanted, Int128{2} * kScale * slack, balance_, pacer_)) focused = false;
      }
      if (!std::exchange(focused, true)) repair_.focus(list.arcs(), list.horizon(), slack);
      if (locally) {
        slack > 0 ? repair_.bid() : repair_.sweep(grain_);
        locally = 8 * balance_.imbalance < 7 * before;
        continue;
      }
      if (routes % 4 == 0) checkpoint = before;
      if (!repair_.route(slack == 0 && routes % 2 == 0)) {
        if (!list.is_whole()) break;
        if (balance_.imbalance < before) continue;
        const auto stuck = std::ranges::find_if(balance_.excess, [](auto units) { return units; });
        throw Unbalanced(static_cast<std::int32_t>(stuck - balance_.excess.begin()));
      }
      locally = slack > 0;
      const bool crawling =
          ++routes % 4 == 0 && 16 * (checkpoint - balance_.imbalance) < balance_.imbalance;
      if (crawling && patience == Patience::little) return false;
    }
    return true;
  }

  std::span<Arc> all_;
  std::int64_t one_;
  std::int64_t grain_ = 0;  // the common divisor of a sample of the costs; only speed rests on it
  Int128 horizon_ = 0;      // that of the last shortlist
  Balance balance_;
  Pacer pacer_;
  Repair repair_;
};

}  // namespace

NearestFlow nearest_flow(Network network, Budget& budget) {
  return Solver(network, budget).solve();
}

}  // namespace addsup::rounding
