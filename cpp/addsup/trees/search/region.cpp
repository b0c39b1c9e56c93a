// Tightening a region, and searching its core.
#include "addsup/trees/search/region.hpp"

#include <array>
#include <cmath>
#include <utility>

#include "addsup/trees/coarse.hpp"
#include "addsup/trees/left_right/left_right.hpp"
#include "addsup/trees/search/cardinality.hpp"
#include "addsup/trees/search/exchange.hpp"

namespace addsup::trees {
namespace {

// A fractional subtree of fewer nodes is left to the sweep, and so is a smaller region.
constexpr Index kLeastBlock = 8;
constexpr Index kLeastBranchedRegion = 96;
// Core rounds get this much work a node, and so much besides, before other means are tried.
constexpr std::size_t kStrengtheningWork = 8;
constexpr std::size_t kLeastStrengtheningWork = std::size_t{1} << 14;

}  // namespace

std::int64_t Region::open_target() const {
  return static_cast<std::int64_t>(std::max<Int128>(incumbent_.target() - problem_.taken.value, 0));
}

bool Region::tighten() {
  if (exhausted_) return false;
  while (bound_ >= incumbent_.target()) {
    if (relaxed_ && !settle_if_many(relaxation_.fates(relaxation_.gap(open_target())))) {
      const std::size_t cost = kStrengtheningWork * size() + kLeastStrengtheningWork;
      if (core_work_ < std::max(cost, 3 * strengthened_at_)) return true;
      strengthen();
      continue;
    }
    if (problem_.open.capacity < 0) return false;
    // Settling by margin keeps the price critical.
    const bool repriced = drop_unfit(problem_, pacer_) || !relaxed_;
    const Knapsack& open = problem_.open;
    relaxation_ = repriced ? relax(open, pacer_) : relax_at(open, relaxation_.price, pacer_);
    relaxed_ = true;
    bound_ = std::min(bound_, problem_.taken.value + relaxation_.bound());
    rounded_ = round_down(open, relaxation_, pacer_);
    if (problem_.taken.value + rounded_.value > incumbent_.value()) {
      incumbent_.offer(problem_.taken, choice_of(open.nodes, rounded_.taken));
    }
  }
  incumbent_.concede(bound_);
  return false;
}

void Region::strengthen() {
  strengthened_at_ = core_work_;
  const auto improve = [this](const std::vector<std::uint8_t>& start) {
    incumbent_.offer(problem_.taken,
                     exchange(problem_.open, start, relaxation_.price, core_work_, pacer_));
  };
  improve(rounded_.taken);
  if (!counting_ || bound_ < incumbent_.target()) return;
  const Counted counted =
      count_nodes(problem_.open, relaxation_, open_target(), 4 * core_work_, pacer_);
  incumbent_.concede(incumbent_.target() - 1);
  bound_ = std::min(bound_, problem_.taken.value + counted.bound);
  if (!counted.fullest.empty() && bound_ >= incumbent_.target()) improve(counted.fullest);
  if (!counted.fates.empty() && settle_if_many(counted.fates)) relaxed_ = false;
}

// Does nothing, and returns false, unless enough nodes would go to pay for a new relaxation.
bool Region::settle_if_many(const Fates& fates) {
  pacer_.spend(size());
  if (size() - std::count(fates.begin(), fates.end(), Fate::open) <= size() / 8) return false;
  incumbent_.concede(incumbent_.target() - 1);
  settle(problem_, fates, pacer_);
  return true;
}

// Falling margin, with ties in `needs_first` order, puts each node after all that it needs. The
// rounded set is a prefix of that order and the core a window around its end, so the fates are
// consistent. Rounding margins to doubles only makes more ties.
Fates Region::fates_outside_core() const {
  using Rank = std::pair<double, Index>;
  const std::vector<Index> order = needs_first(problem_.open.nodes);
  Fates fates(size());
  std::array<std::vector<Rank>, 2> nearest;
  const auto half = static_cast<std::size_t>(core_ / 2);
  const auto cull = [&](std::vector<Rank>& ranks) {
    if (ranks.size() <= half) return HUGE_VAL;
    std::nth_element(ranks.begin(), ranks.begin() + core_ / 2, ranks.end());
    const double first_out = ranks[half].first;
    ranks.resize(half);
    return first_out;
  };
  std::array<double, 2> cutoff{HUGE_VAL, HUGE_VAL};
  for (Index k = 0; k < size(); ++k) {
    pacer_.spend();
    const std::uint8_t side = rounded_.taken[order[k]];
    fates[order[k]] = side != 0 ? Fate::taken : Fate::dropped;
    const double distance = magnitude(relaxation_.margin[order[k]]);
    if (distance > cutoff[side]) continue;
    nearest[side].emplace_back(distance, side != 0 ? -k : k);
    if (nearest[side].size() >= 4 * half) cutoff[side] = cull(nearest[side]);
  }
  for (std::vector<Rank>& ranks : nearest) {
    cull(ranks);
    for (const Rank& rank : ranks) fates[order[std::abs(rank.second)]] = Fate::open;
  }
  return fates;
}

// Offers the best set of the core, or with eps one nearly as good. Returns a bound on them all.
Int128 Region::sweep(const Knapsack& core, const Choice& around) {
  const Int128 goal = incumbent_.target();
  const std::int64_t base = problem_.taken.value + around.value;
  if (goal - base > positive_value(core.nodes)) return goal - 1;
  const auto target = static_cast<std::int64_t>(std::max<Int128>(goal - base, 0));
  const std::int64_t unit = unit_for(incumbent_.slack() / 2, count(core.nodes));
  if (unit == 1) {
    const std::optional<Choice> best = left_right(core, target, relaxation_.price, pacer_);
    if (!best) return goal - 1;
    incumbent_.offer(problem_.taken, around, *best);
    return base + best->value;
  }
  const Coarse coarse(core, unit, pacer_);
  const Relaxation relaxation = relax(coarse.problem(), pacer_);
  if (relaxation.bound() < coarse.target(target)) return goal - 1;
  const std::optional<Choice> best =
      left_right(coarse.problem(), coarse.target(target), relaxation.price, pacer_);
  if (!best) return goal - 1;
  incumbent_.offer(problem_.taken, around, coarse.restore(*best));
  return base + coarse.bound(best->value);
}

void Region::search_core() {
  if (size() <= core_ + core_ / 2) {
    incumbent_.concede(sweep(problem_.open, {}));
    exhausted_ = true;
    return;
  }
  const Reduced core = settled_copy(problem_.open, fates_outside_core(), pacer_);
  const std::size_t start = pacer_.work();
  sweep(core.open, core.taken);
  const std::size_t work = pacer_.work() - start;
  core_work_ += work + 2 * static_cast<std::size_t>(size());
  // Where hardly any state is dominated, each further node doubles the work.
  const bool exponential = core_ < 64 && work > (std::size_t{1} << (core_ / 2 + 5));
  core_ = exponential ? core_ + 4 : core_ < 32 ? core_ + 12 : std::min(3 * core_, size());
}

std::optional<Index> Region::pivot() const {
  if (size() < kLeastBranchedRegion) return std::nullopt;
  const Forest& forest = problem_.open.nodes;
  std::vector<Index> block(size());
  for (Index v = size() - 1; v >= 0; --v) {
    pacer_.spend();
    if (relaxation_.margin[v] != 0) continue;
    ++block[v];
    const Index parent = forest[v].parent;
    if (parent != kNone && relaxation_.margin[parent] == 0) block[parent] += block[v];
  }
  const Index largest = *std::max_element(block.begin(), block.end());
  // In a large forest, a block of a few dozen nodes is more likely a tie than a deep branch.
  if (largest < kLeastBlock || std::int64_t{64} * largest * largest < size()) return std::nullopt;
  Index centre = size() - 1;
  while (2 * block[centre] <= largest) --centre;
  return forest[centre].id;
}

}  // namespace addsup::trees
