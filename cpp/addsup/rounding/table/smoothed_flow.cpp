// While many arcs are near zero, all are measured, in strips that suit vector instructions. Later
// only the near ones are, as a list of links.
#include "addsup/rounding/table/smoothed_flow.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

#include "addsup/rounding/table/strip_kernel.hpp"

namespace addsup::rounding {
namespace {

// In bands: an arc further than this from zero is taken to stay empty or full until the next read.
constexpr float kReach = 3;

// A link takes as long to measure as so many places in a strip.
constexpr std::size_t kSlotsPerLink = 8;

std::int32_t lower_end(const Arc& arc) { return std::min(arc.tail, arc.head); }
std::int32_t upper_end(const Arc& arc) { return std::max(arc.tail, arc.head); }

// One half less `bands`, clamped to [0, 1] without a branch.
float share_up(float bands) { return (std::abs(bands - 0.5F) - std::abs(bands + 0.5F) + 1) / 2; }

}  // namespace

SmoothedFlow::SmoothedFlow(std::span<Arc> arcs, Balance& balance, Pacer& pacer)
    : arcs_(arcs),
      balance_(balance),
      pacer_(pacer),
      potential_(balance.excess.size()),
      all_down_(balance.excess) {
  for (auto* const column : {&move, &steepness, &excess, &in_band, &curvature}) {
    column->assign(potential_.size() + kStripLanes, 1);  // a strip may overhang the last node
  }
  std::ranges::fill(move, 0);
  // Measuring a wider gap costs more than starting a new strip.
  constexpr auto kWidestGap = static_cast<std::int32_t>(4 * kStripLanes);
  for (std::size_t a = 0; a < arcs.size();) {
    Run run{lower_end(arcs[a]), upper_end(arcs[a]), 0, 0};
    std::int32_t last = run.head - 1, ups = 0;
    for (; a < arcs.size() && lower_end(arcs[a]) == run.tail; ++a, ++run.arcs) {
      const std::int32_t head = upper_end(arcs[a]), up = is_up(arcs[a]) ? 1 : 0;
      if (head <= last || head - last > kWidestGap) break;
      all_down_[last = head] -= up;
      ups += up;
    }
    all_down_[run.tail] += ups;
    run.length = ((last - run.head) / kStripLanes + 1) * kStripLanes;
    slots_ += run.length;
    runs_.push_back(run);
    pacer.poll(run.arcs);
  }
}

float SmoothedFlow::cost_of_up(const Arc& arc) const {
  const std::uint64_t cost = arc.value + potential_[arc.tail] - potential_[arc.head];
  const std::uint64_t up = -static_cast<std::uint64_t>(is_up(arc));
  return static_cast<float>(static_cast<std::int64_t>((cost ^ up) - up));
}

void SmoothedFlow::shift(std::int64_t grain) {
  const auto unit = static_cast<double>(grain);
  for (std::size_t v = 0; v < potential_.size(); ++v) {
    const double grains = std::floor(move[v] / unit + 0.5);
    balance_.potential[v] += static_cast<Int128>(grains) * grain;
    move[v] = static_cast<float>(move[v] - grains * unit);
  }
}

void SmoothedFlow::copy_potentials() {
  for (std::size_t v = 0; v < potential_.size(); ++v) {
    potential_[v] = static_cast<std::uint64_t>(balance_.potential[v]);
  }
}

void SmoothedFlow::read(std::size_t near) {
  copy_potentials();
  base_ = all_down_;
  by_strips_ = slots_ < kSlotsPerLink * near;
  by_strips_ ? read_strips() : read_links();
}

void SmoothedFlow::read_strips() {
  strips_.resize(slots_, std::numeric_limits<float>::infinity());  // a gap carries nothing
  const Arc* arc = arcs_.data();
  float* strip = strips_.data();
  for (const Run& run : runs_) {
    for (const Arc* const end = arc + run.arcs; arc != end; ++arc) {
      strip[arc->other(run.tail) - run.head] = cost_of_up(*arc);
    }
    strip += run.length;
    pacer_.poll(run.arcs);
  }
}

void SmoothedFlow::read_links() {
  links_.clear();
  std::array<Link, 256> batch{};  // lets the test do without a branch
  const Arc* arc = arcs_.data();
  for (const Run& run : runs_) {
    const float from = move[run.tail], own = steepness[run.tail];
    std::int32_t ups = 0;
    for (const Arc* const end = arc + run.arcs; arc != end;) {
      Link* link = batch.data();
      for (const Arc* const stop = arc + std::min<std::ptrdiff_t>(end - arc, std::ssize(batch));
           arc != stop; ++arc) {
        const std::int32_t head = arc->other(run.tail);
        const float cost = cost_of_up(*arc), slope = std::min(own, steepness[head]);
        const float bands = (cost + from - move[head]) * slope;
        *link = {run.tail, head, cost, slope};
        link += std::abs(bands) < kReach ? 1 : 0;
        const std::int32_t up = bands <= -kReach ? 1 : 0;
        base_[head] += up;
        ups += up;
      }
      links_.insert(links_.end(), batch.data(), link);
    }
    base_[run.tail] -= ups;
    pacer_.poll(run.arcs);
  }
}

void SmoothedFlow::measure() {
  for (std::size_t v = 0; v < base_.size(); ++v) excess[v] = static_cast<float>(base_[v]);
  std::ranges::fill(in_band, 0);
  std::ranges::fill(curvature, 0);
  by_strips_ ? measure_strips() : measure_links();
}

void SmoothedFlow::measure_strips() {
  const float* costs = strips_.data();
  for (const auto& [tail, head, arcs, length] : runs_) {
    const Strip strip{length,        costs,          &move[head],     &steepness[head],
                      &excess[head], &in_band[head], &curvature[head]};
    const StripSums sums = ADDSUP_DISPATCH(measure_strip(strip, move[tail], steepness[tail]));
    excess[tail] -= sums.flow, in_band[tail] += sums.in_band, curvature[tail] += sums.curvature;
    costs += length;
    pacer_.poll(arcs);
  }
}

void SmoothedFlow::measure_links() {
  const Link* link = links_.data();
  for (const Link* const end = link + links_.size(); link != end;) {
    const Link* const first = link;
    const std::int32_t tail = link->tail;
    const float from = move[tail];
    StripSums sums{};
    for (; link != end && link->tail == tail; ++link) {
      const std::int32_t head = link->head;
      const float bands = (link->reduced_cost + from - move[head]) * link->steepness;
      const auto inside = static_cast<float>(static_cast<int>(std::abs(bands) < kInsideBand));
      const float flow = share_up(bands), bend = inside * link->steepness;
      sums = {sums.flow + flow, sums.in_band + inside, sums.curvature + bend};
      excess[head] += flow, in_band[head] += inside, curvature[head] += bend;
    }
    excess[tail] -= sums.flow, in_band[tail] += sums.in_band, curvature[tail] += sums.curvature;
    pacer_.poll(link - first);
  }
}

// Error diffusion: an arc in band goes the way that makes up for the errors so far at its ends.
void SmoothedFlow::round_flow() {
  copy_potentials();
  std::vector<float> unsent(excess);
  std::vector<std::int32_t>& whole = balance_.excess = all_down_;
  Arc* arc = arcs_.data();
  for (const Run& run : runs_) {
    const float from = move[run.tail], own = steepness[run.tail];
    float owed = unsent[run.tail];
    std::int32_t ups = 0;
    for (const Arc* const end = arc + run.arcs; arc != end; ++arc) {
      const std::int32_t head = arc->other(run.tail);
      const float bands = (cost_of_up(*arc) + from - move[head]) * std::min(own, steepness[head]);
      const float flow = std::min(std::max(0.5F - bands, 0.0F), 1.0F);
      const float urge = owed - unsent[head] + 2 * flow;
      const int up =
          static_cast<int>(flow == 1) | (static_cast<int>(flow > 0) & static_cast<int>(urge > 1));
      const float error = flow - static_cast<float>(up);
      owed += error, unsent[head] -= error;
      ups += up, whole[head] += up;
      const std::int64_t turn = -static_cast<std::int64_t>(up ^ static_cast<int>(is_up(*arc)));
      const auto swap = static_cast<std::int32_t>((run.tail ^ head) & turn);
      *arc = {arc->tail ^ swap, arc->head ^ swap, (arc->value ^ turn) - turn};
    }
    unsent[run.tail] = owed;
    whole[run.tail] -= ups;
    pacer_.poll(run.arcs);
  }
  balance_.imbalance = 0;
  for (const std::int32_t units : whole) balance_.imbalance += std::abs(units);
}

}  // namespace addsup::rounding
