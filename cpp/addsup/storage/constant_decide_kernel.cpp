// The backward sweep of a small store with constant limits. Each step merges its two legs into the
// sorted segments with vector minima and maxima, and clamps the edges to the range of levels. Slot
// i holds a segment's slope and the level where it starts. Slots past the last segment have an
// infinite slope, so no leg ever passes them.
#include <array>
#include <cstddef>
#include <cstdint>

#include "addsup/storage/constant_limits.hpp"
#include "addsup/support/simd.hpp"

ADDSUP_KERNEL_BEGIN
namespace addsup::storage::ADDSUP_ISA {
namespace {

using Doubles = simd::Vector<double>;
using Counts = decltype(Doubles{} < Doubles{});

constexpr std::size_t kLanes = simd::kLanes<double>;
constexpr std::size_t kLegs = 2;
constexpr std::size_t kSlotsPerGrowth = 4;  // the same on every path, as the results must be
// A step passes over every slot, so with more segments than this an EdgeArray is faster. A store
// has about one for each step that it takes to fill, and a quarter of the slots are left to spare.
constexpr std::size_t kMostSlots = 48;
constexpr double kMostStepsToFill = 36;

// Cuts leave the first segment anywhere among the slots, and a step reads kLegs slots before it.
struct Slots {
  alignas(simd::kBytes) std::array<double, 2 * kMostSlots + 2 * kLanes> slopes;
  alignas(simd::kBytes) std::array<double, 2 * kMostSlots + 2 * kLanes> edges;
};

// The lanes in which a slot `back` places earlier lies before the first segment hold -inf.
Doubles mask_before_first(std::size_t back) {
  Doubles mask = simd::broadcast(kInfinity);
  for (std::size_t lane = 0; lane < back; ++lane) mask[lane] = -kInfinity;
  return mask;
}

// Three small counts share each lane, so that one sum across the lanes yields them all.
constexpr int kCountBits = 8;
constexpr std::int64_t kCountMask = (1 << kCountBits) - 1;

}  // namespace

bool decide_constant(const Problem& problem, const Levels& levels, std::span<double> targets,
                     Budget& budget) {
  const Range range = levels.after(0);
  const Range last = levels.after(problem.steps - 1);
  const Step step(problem, levels);
  const Series buy = problem.price;
  const Series sell = problem.sell_price;
  const double charged = step.most_charged();
  const double drained = step.most_drained();
  const double width = range.high - range.low;
  if (!(width > 0) || width > kMostStepsToFill * std::max(charged, drained)) {
    return false;
  }

  std::array<Slots, 2> both;
  for (Slots& slots : both) {
    slots.slopes.fill(kInfinity);
    slots.edges.fill(range.high);
  }
  both[0].slopes[kLanes] = -problem.final_value;
  both[0].edges[kLanes] = last.low;
  both[0].edges[kLanes + 1] = last.high;
  const double* slopes = both[0].slopes.data() + kLanes;
  const double* edges = both[0].edges.data() + kLanes;

  const Doubles low = simd::broadcast(range.low);
  const Doubles high = simd::broadcast(range.high);
  const Doubles infinite = simd::broadcast(kInfinity);
  const Doubles first_one_back = mask_before_first(1);
  const Doubles first_two_back = mask_before_first(2);
  const double kept = step.kept();
  const double stretch = 1 / kept;
  std::size_t used = kSlotsPerGrowth;
  Pacer pacer(budget);
  for (std::size_t done = 0; done < problem.steps; ++done) {
    pacer.poll();
    const std::size_t t = problem.steps - 1 - done;
    const Doubles charge = simd::broadcast(step.charge_slope(buy[t]));
    const Doubles discharge = simd::broadcast(step.discharge_slope(sell[t]));
    if (charge[0] > discharge[0]) return false;
    double* const new_slopes = both[1 - done % 2].slopes.data() + kLanes;
    double* const new_edges = both[1 - done % 2].edges.data() + kLanes;

    Counts counts{};
    Doubles one_back_mask = first_one_back;
    Doubles two_back_mask = first_two_back;
    for (std::size_t i = 0; i < used; i += kLanes) {
      const Doubles here = simd::load(slopes + i);
      const Doubles one_back = simd::min(simd::load(slopes + i - 1), one_back_mask);
      const Doubles two_back = simd::min(simd::load(slopes + i - 2), two_back_mask);
      one_back_mask = two_back_mask = infinite;
      const Doubles slope =
          simd::max(simd::max(simd::min(here, charge), simd::min(one_back, discharge)), two_back);
      const Doubles later =
          two_back <= discharge ? simd::load(edges + i - 1) : simd::load(edges + i - 2) + drained;
      const Doubles edge = (one_back < charge ? simd::load(edges + i) - charged : later) * stretch;
      simd::store<double>(new_slopes + i, edge < high ? slope * kept : infinite);
      simd::store<double>(new_edges + i, simd::min(simd::max(edge, low), high));
      counts += ((edge <= low) & 1) | ((here < charge) & (1 << kCountBits)) |
                ((here <= discharge) & (1 << 2 * kCountBits));
    }
    std::int64_t count = 0;
    for (std::size_t lane = 0; lane < kLanes; ++lane) count += counts[lane];

    targets[kLegs * done] = edges[count >> 2 * kCountBits];
    targets[kLegs * done + 1] = edges[(count >> kCountBits) & kCountMask];
    const std::int64_t cut = std::max<std::int64_t>(count & kCountMask, 1) - 1;
    slopes = new_slopes + cut;
    edges = new_edges + cut;
    if (slopes[used - kLegs - 1] != kInfinity) [[unlikely]] {
      used += kSlotsPerGrowth;
      if (used > kMostSlots) return false;
    }
  }
  return true;
}

}  // namespace addsup::storage::ADDSUP_ISA
ADDSUP_KERNEL_END
