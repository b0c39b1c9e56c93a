// Estimated potentials for a smooth table, such as an outer product. There they lie far from zero,
// and repairs that move one node at a time would need hundreds of passes to get there.
//
// Let an arc whose reduced cost lies within half a band of zero carry part of a unit, in
// proportion. Each node's excess is then the gradient of a smooth concave function of the
// potentials, which Nesterov's accelerated ascent climbs with all nodes moving at once. The bands
// narrow by stages, and a stage reads only the arcs near them. Each node has its own band, since
// the costs in one line may lie a thousand times further apart than in another; an arc takes the
// wider of its two. Floats serve, since exact repairs come afterwards.
#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "addsup/rounding/random.hpp"
#include "addsup/rounding/table/balance.hpp"

namespace addsup::rounding {
namespace {

// In bands: how far from zero an arc is near, and so how far a potential may move in one stage.
constexpr float kReach = 3;

// A band with fewer arcs than this would not tell which way its node should move.
constexpr float kEnoughArcs = 6;

// Costs and potentials are in steps.
class Smoother {
 public:
  Smoother(std::span<const Arc> arcs, std::int64_t one, std::size_t nodes, Pacer& pacer)
      : arcs_(arcs),
        one_(static_cast<double>(one)),
        pacer_(pacer),
        nodes_(nodes),
        base_(nodes),
        move_(nodes),
        speed_(nodes),
        sums_(nodes) {
    near_.reserve(arcs.size());
  }

  // Climbs on one arc in about `stride`. Returns whether the excesses have all but vanished.
  bool run_stage(std::int64_t stride) {
    gather(stride);
    std::ranges::fill(move_, 0);
    std::ranges::fill(speed_, 0);
    // Few near arcs need more steps, since they spread a move less far, and each step costs less.
    const std::size_t steps = std::clamp<std::size_t>(arcs_.size() / (near_.size() + 1), 16, 256);
    bool settled = false;
    for (std::size_t k = 0, run = 0;; ++k) {
      measure();
      double left = 0, noise = 0, downhill = 0;
      for (std::size_t v = 0; v < sums_.size(); ++v) {
        left += std::abs(sums_[v].excess);
        noise += std::sqrt(sums_[v].in_band);
        downhill += sums_[v].excess * speed_[v];
      }
      // Far under the noise of rounding the parts, which would hide the few nodes that lag.
      settled = left < noise / 50;
      if (settled || k == steps) break;
      run = downhill > 0 ? 0 : run + 1;  // momentum starts afresh when it overshoots
      step(static_cast<float>(run) / static_cast<float>(run + 3));
    }
    for (std::size_t v = 0; v < nodes_.size(); ++v) nodes_[v].potential += move_[v];
    return settled;
  }

  // Narrows the bands of the nodes that are in balance, and widens those of nodes that are stuck.
  void adapt_bands() {
    for (std::size_t v = 0; v < nodes_.size(); ++v) {
      const Sums& sums = sums_[v];
      float& steepness = nodes_[v].steepness;
      if (sums.in_band >= kEnoughArcs && sums.excess * sums.excess < sums.in_band) {
        steepness *= sums.in_band >= 2 * kEnoughArcs ? 4 : 2;
      } else if (sums.in_band < kEnoughArcs && std::abs(sums.excess) > 2) {
        steepness = std::max(steepness / 4, 1.0F);
      }
    }
  }

  void write(std::vector<Int128>& potential, std::int64_t grain) const {
    const double grains = one_ / static_cast<double>(grain);
    for (std::size_t v = 0; v < nodes_.size(); ++v) {
      potential[v] = static_cast<Int128>(nodes_[v].potential * grains) * grain;
    }
  }

  [[nodiscard]] std::size_t near() const { return near_.size(); }

 private:
  struct Node {
    double potential = 0;
    float steepness = 1;  // one over its band
  };

  // A near arc, in the direction that sends it up, which keeps each row's arcs together.
  struct Link {
    std::int32_t tail, head;
    float reduced_cost, steepness;
  };

  struct Sums {
    float excess, in_band, curvature;
  };

  // Lists the near arcs, and books the flow with those at one half. Each node is held to the total
  // of the arcs that are read, so a sample is a table of its own, with nearly the same potentials.
  void gather(std::int64_t stride) {
    std::ranges::fill(base_, 0);
    near_.clear();
    Random random(0);
    const double scale = 1 / one_;
    std::array<Link, 256> batch{};  // lets the test do without a branch
    for (std::size_t a = 0; a < arcs_.size();) {
      pacer_.poll(batch.size());
      std::size_t count = 0;
      for (std::size_t k = 0; k < batch.size() && a < arcs_.size(); ++k) {
        const Arc arc = arcs_[a];
        a += stride == 1 ? 1 : 1 + random.below(2 * stride - 1);
        const std::int64_t up = -static_cast<std::int64_t>(arc.tail > arc.head);
        const std::int32_t tail = std::min(arc.tail, arc.head), head = arc.other(tail);
        const Node &from = nodes_[tail], &to = nodes_[head];
        const double cost = static_cast<double>((arc.value ^ up) - up) * scale;
        const auto reduced = static_cast<float>(cost + from.potential - to.potential);
        const float steepness = std::min(from.steepness, to.steepness), bands = reduced * steepness;
        const int side = static_cast<int>(bands >= kReach) - static_cast<int>(bands <= -kReach);
        batch[count] = {tail, head, reduced, steepness};
        count += side == 0 ? 1 : 0;
        // The remainder is (1 - cost) / 2, and the flow (1 - side) / 2.
        const float unsent = (static_cast<float>(side) - static_cast<float>(cost)) / 2;
        base_[tail] += unsent;
        base_[head] -= unsent;
      }
      near_.insert(near_.end(), batch.data(), batch.data() + count);
    }
  }

  void measure() {
    for (std::size_t v = 0; v < sums_.size(); ++v) sums_[v] = {base_[v], 0, 0};
    const Link* link = near_.data();
    for (const Link* const end = link + near_.size(); link != end;) {
      const Link* const first = link;
      const std::int32_t tail = link->tail;
      const float from = move_[tail];
      Sums sum = sums_[tail];
      for (; link != end && link->tail == tail; ++link) {
        const float bands = (link->reduced_cost + from - move_[link->head]) * link->steepness;
        const float held = (std::abs(bands + 0.5F) - std::abs(bands - 0.5F)) / 2;  // clamped
        // An arc just outside the band counts too, since the next step may bring it in.
        const auto inside = static_cast<float>(static_cast<int>(std::abs(bands) < 0.6F));
        const float bend = inside * link->steepness;
        sum = {sum.excess + held, sum.in_band + inside, sum.curvature + bend};
        Sums& head = sums_[link->head];
        head = {head.excess - held, head.in_band + inside, head.curvature + bend};
      }
      sums_[tail] = sum;
      pacer_.poll(link - first);
    }
  }

  // Newton's step for each node alone, damped because both ends of an arc move at once.
  void step(float momentum) {
    for (std::size_t v = 0; v < nodes_.size(); ++v) {
      const float steepness = nodes_[v].steepness, band = 1 / steepness;
      const float newton = -sums_[v].excess / (sums_[v].curvature + steepness);
      const float push = std::clamp(0.7F * newton, -band / 2, band / 2);
      speed_[v] = momentum * speed_[v] + push;
      move_[v] = std::clamp(move_[v] + momentum * speed_[v] + push, -kReach * band, kReach * band);
    }
  }

  std::span<const Arc> arcs_;
  double one_;
  Pacer& pacer_;
  HugeVector<Link> near_;
  std::vector<Node> nodes_;
  std::vector<float> base_, move_, speed_;
  std::vector<Sums> sums_;
};

}  // namespace

bool estimate_potentials(std::span<const Arc> arcs, std::int64_t one, std::int64_t grain,
                         Balance& balance, Pacer& pacer) {
  const std::size_t nodes = balance.excess.size();
  Smoother smoother(arcs, one, nodes, pacer);
  // With 64 arcs a node, a sample is good for bands down to 1/64 of a step: four stages.
  const auto stride = static_cast<std::int64_t>(std::max<std::size_t>(arcs.size() / nodes / 64, 1));
  for (int stage = 0; stage < 4; ++stage) {
    // The first stage may have far to go. If a later wide band does not settle, none will.
    if (!smoother.run_stage(stride) && (stage == 1 || stage == 2)) return false;
    smoother.adapt_bands();
  }
  // Until the near arcs are as few as a shortlist, or get no fewer.
  for (std::size_t before = arcs.size();; before = smoother.near(), smoother.adapt_bands()) {
    smoother.run_stage(1);
    if (smoother.near() < 16 * nodes || 20 * smoother.near() > 19 * before) break;
  }
  smoother.write(balance.potential, grain);
  return true;
}

}  // namespace addsup::rounding
