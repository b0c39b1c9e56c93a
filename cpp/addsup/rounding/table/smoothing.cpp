// Estimated potentials for a smooth table, such as an outer product. There they lie far from zero,
// and repairs that move one node at a time would need hundreds of passes to get there.
//
// In a smoothed flow (smoothed_flow.hpp) each node's excess is the gradient of a smooth concave
// function of the potentials, which Nesterov's accelerated ascent climbs with all nodes moving at
// once. The bands narrow by stages. The summit moves nearly in proportion to the bands, so each
// stage starts where the last two point. Floats serve, since exact repairs come afterwards.
#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>
#include <vector>

#include "addsup/rounding/table/balance.hpp"
#include "addsup/rounding/table/smoothed_flow.hpp"

namespace addsup::rounding {
namespace {

// A band with fewer arcs than this would not tell which way its node should move.
constexpr float kEnoughArcs = 6;

// A stage takes up to the first of these without many ties, and up to about the second with them.
constexpr std::size_t kUsualSteps = 60, kMostSteps = 200;

class Smoother {
 public:
  Smoother(std::span<Arc> arcs, std::int64_t one, std::int64_t grain, Balance& balance,
           Pacer& pacer)
      : arcs_(arcs),
        one_(one),
        grain_(grain),
        band_(one),
        balance_(balance),
        pacer_(pacer),
        flow_(arcs, balance, pacer),
        nodes_(balance.excess.size()),
        in_band_(static_cast<double>(arcs.size())) {
    std::ranges::fill(flow_.steepness, flattest());
  }

  // Returns whether it ended on many ties.
  bool run() {
    for (bool jumped = false;;) {
      const double before = in_band_;
      // Ties stand out in a band that holds only a few hundred totals, which number one a node.
      const bool narrow = band_ < one_ / std::max<std::int64_t>(std::ssize(nodes_) / 256, 8);
      // Sets of tied nodes drift against each other for long. If the first band in which they stand
      // out is still wide, and they tie exactly, exact repairs move them sooner.
      const bool first = narrow && band_ > one_ / 32;
      if (!climb(first ? kUsualSteps : kMostSteps) && first) {
        if (adopt_if_exact(find_ties(arcs_, band_, grain_, balance_, pacer_))) return true;
        climb(kMostSteps);
      }
      // So few arcs are in doubt that their signs decide as well as a rounding would.
      if (in_band_ < 8 * static_cast<double>(nodes_.size())) return false;
      if (band_ <= grain_ / 16) break;
      // A band a quarter as wide that holds nearly as many arcs is full of ties.
      std::optional<Ties> ties;
      if (narrow && !jumped && in_band_ > 0.85 * before) {
        ties = find_ties(arcs_, band_, grain_, balance_, pacer_);
      }
      if (adopt_if_exact(ties)) return true;
      jumped = ties && ties->noise < band_ / 64;
      if (jumped) {
        jump_to(std::move(*ties));
      } else if (!adapt_bands()) {
        break;
      }
    }
    flow_.round_flow();
    return in_band_ > 16 * static_cast<double>(nodes_.size());  // more than a sample would hold
  }

 private:
  struct Node {
    float speed = 0;
    float travel = 0;    // since the last stage ended
    float narrowed = 1;  // the factor by which this stage narrowed its band
  };

  [[nodiscard]] float flattest() const { return 1 / static_cast<float>(one_); }

  bool adopt_if_exact(const std::optional<Ties>& ties) {
    if (!ties || ties->noise != 0) return false;
    flow_.round_flow();
    balance_.potential = ties->potential;
    return true;
  }

  // Returns whether the excesses have all but vanished.
  bool climb(std::size_t steps) {
    flow_.read(static_cast<std::size_t>(1.5 * in_band_));
    for (Node& node : nodes_) node.speed = 0;
    for (std::size_t k = 0, run = 0;; ++k) {
      flow_.measure();
      double left = 0, noise = 0, downhill = 0;
      in_band_ = 0;
      for (std::size_t v = 0; v < nodes_.size(); ++v) {
        left += std::abs(flow_.excess[v]);
        noise += std::sqrt(flow_.in_band[v]);
        in_band_ += flow_.in_band[v] / 2;
        downhill += flow_.excess[v] * nodes_[v].speed;
      }
      // Far under the noise of rounding the parts, since the next stage magnifies what is left.
      if (const bool settled = left < noise / 200; settled || k == steps) {
        flow_.shift(grain_);
        return settled;
      }
      run = downhill > 0 ? 0 : run + 1;  // momentum starts afresh when it overshoots
      step(static_cast<float>(run) / static_cast<float>(run + 3));
    }
  }

  // Newton's step for each node alone, halved because both ends of an arc move at once.
  void step(float momentum) {
    for (std::size_t v = 0; v < nodes_.size(); ++v) {
      Node& node = nodes_[v];
      const float steepness = flow_.steepness[v], band = 1 / steepness;
      const float newton = -flow_.excess[v] / (flow_.curvature[v] + steepness);
      const float push = std::clamp(newton, -band, band) / 2;
      node.speed = momentum * node.speed + push;
      const float move = momentum * node.speed + push;
      flow_.move[v] += move;
      node.travel += move;
    }
  }

  // The band of a node in balance narrows, and that of a node that is stuck widens.
  [[nodiscard]] float narrowing(std::size_t v) const {
    const float in_band = flow_.in_band[v], excess = flow_.excess[v];
    if (in_band < kEnoughArcs) {
      return std::abs(excess) > 2 && flow_.steepness[v] >= 4 * flattest() ? 0.25F : 1;
    }
    if (excess * excess >= in_band) return 1;
    return in_band >= 2 * kEnoughArcs ? 4 : 2;
  }

  // Returns false if too few bands could narrow for another stage to be of use.
  bool adapt_bands() {
    double ready = 0;
    for (std::size_t v = 0; v < nodes_.size(); ++v) {
      if (narrowing(v) > 1) ready += flow_.in_band[v] / 2;
    }
    if (ready < in_band_ / 8) return false;
    for (std::size_t v = 0; v < nodes_.size(); ++v) {
      Node& node = nodes_[v];
      const float factor = narrowing(v);
      const bool steady = factor > 1 && node.narrowed > 1;
      node.travel *= steady ? (1 - 1 / factor) / (node.narrowed - 1) : 0;
      node.narrowed = factor;
      flow_.move[v] += node.travel;
      flow_.steepness[v] *= factor;
    }
    band_ /= 4;
    return true;
  }

  // Narrows all bands until they just cover the noise in the ties. Each node's distance from the
  // tie shrinks alike, which keeps the flow as it is.
  void jump_to(Ties ties) {
    const std::int64_t band = 16 * ties.noise;
    const float factor = static_cast<float>(band_) / static_cast<float>(band);
    for (std::size_t v = 0; v < nodes_.size(); ++v) {
      const auto off = static_cast<std::int64_t>(balance_.potential[v] - ties.potential[v]);
      flow_.move[v] = (flow_.move[v] + static_cast<float>(off)) / factor;
      flow_.steepness[v] *= factor;
      nodes_[v] = {};
    }
    balance_.potential = std::move(ties.potential);
    band_ = band;
  }

  std::span<Arc> arcs_;
  std::int64_t one_, grain_;
  std::int64_t band_;  // that of the nodes that have narrowed at every stage
  Balance& balance_;
  Pacer& pacer_;
  SmoothedFlow flow_;
  std::vector<Node> nodes_;
  double in_band_;  // arcs
};

}  // namespace

bool estimate_flow(std::span<Arc> arcs, std::int64_t one, std::int64_t grain, Balance& balance,
                   Pacer& pacer) {
  std::ranges::fill(balance.potential, 0);
  return Smoother(arcs, one, grain, balance, pacer).run();
}

}  // namespace addsup::rounding
