// Tightening a subproblem, and searching its core.
#include "addsup/trees/search/subproblem.hpp"

#include <array>
#include <cmath>
#include <utility>

#include "addsup/trees/left_right/left_right.hpp"
#include "addsup/trees/scaling.hpp"
#include "addsup/trees/search/cardinality.hpp"
#include "addsup/trees/search/exchange.hpp"
#include "addsup/trees/search/folders.hpp"
#include "addsup/trees/search/overhead.hpp"

namespace addsup::trees {
namespace {

// A fractional subtree of fewer nodes is left to the sweep, and so is a smaller subproblem: a sweep
// of them costs less than the relaxations of two branches.
constexpr Index kLeastBlock = 8;
constexpr Index kLeastBranchedSize = 96;
// Core rounds get this much work a node, and so much besides, before other means are tried. That
// is about what those cost at the least, so neither side can waste more than half.
constexpr std::size_t kStrengtheningWork = 8;
constexpr std::size_t kLeastStrengtheningWork = std::size_t{1} << 14;
// A search for a side bound needs some dozens of passes over the forest, whatever it finds.
constexpr std::size_t kSideSearchWork = 256;

}  // namespace

std::int64_t Subproblem::open_target() const {
  return static_cast<std::int64_t>(std::max<Int128>(incumbent_.target() - problem_.taken.value, 0));
}

bool Subproblem::tighten() {
  if (exhausted_) return false;
  while (bound_ >= incumbent_.target()) {
    if (relaxed_ && !reduce_if_worthwhile(relaxation_.fixings(relaxation_.gap(open_target())))) {
      if (!plain_tried_ && is_plain()) {
        plain_tried_ = true;
        improve(rounded_.taken, plain_allowance(size()));
        continue;
      }
      const std::size_t cost = kStrengtheningWork * size() + kLeastStrengtheningWork;
      if (core_work_ < std::max(cost, 3 * strengthened_at_)) return true;
      strengthen();
      continue;
    }
    if (problem_.open.capacity < 0) return false;
    // Fixing by reduced cost keeps the price critical.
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
  incumbent_.prune(bound_);
  return false;
}

bool Subproblem::is_plain() const {
  const Forest& forest = problem_.open.nodes;
  return std::all_of(forest.begin(), forest.end(), [](auto& node) { return node.parent == kNone; });
}

void Subproblem::improve(const std::vector<std::uint8_t>& start, std::size_t allowance) {
  if (bound_ < incumbent_.target()) return;
  const PlainGoal goal{incumbent_.eps(), problem_.taken.value, incumbent_.value()};
  const std::optional<PlainAnswer> found = exchange(problem_.open, start, goal, allowance, pacer_);
  if (!found) return;
  incumbent_.offer(problem_.taken, found->selection.best);
  if (is_plain()) bound_ = std::min(bound_, problem_.taken.value + found->selection.bound);
  if (found->selection.stop == Stop::time) throw Stopped(Stop::time);
}

void Subproblem::strengthen() {
  strengthened_at_ = core_work_;
  // On a plain problem, less than the first attempt had would only repeat it. Its units of work
  // take about three times as long as a sweep's.
  if (!is_plain()) {
    improve(rounded_.taken, core_work_);
  } else if (core_work_ / 3 > plain_allowance(size())) {
    improve(rounded_.taken, core_work_ / 3);
  }
  if (!side_bounds_ || bound_ < incumbent_.target()) return;
  const std::size_t allowance = 4 * core_work_ + kSideSearchWork * size();
  const std::int64_t taken = problem_.taken.value;
  const FolderBound folders =
      count_folders(problem_.open, relaxation_, open_target(), allowance, pacer_);
  bound_ = std::min(bound_, taken + folders.bound);
  for (const std::vector<std::uint8_t>& start : folders.starts) improve(start, allowance);
  if (bound_ < incumbent_.target()) return;
  const OverheadBound overhead =
      overhead_bound(problem_.open, bound_ - taken, open_target(), allowance, pacer_);
  bound_ = taken + overhead.bound;
  if (!overhead.fullest.empty()) improve(overhead.fullest, allowance);
  if (bound_ < incumbent_.target()) return;
  const Counted counted = count_nodes(problem_.open, relaxation_, open_target(), allowance, pacer_);
  incumbent_.prune(incumbent_.target() - 1);
  bound_ = std::min(bound_, taken + counted.bound);
  if (!counted.fullest.empty()) improve(counted.fullest, core_work_);
  if (!counted.fixings.empty() && reduce_if_worthwhile(counted.fixings)) relaxed_ = false;
}

// Does nothing, and returns false, unless enough nodes would go to pay for a new relaxation.
bool Subproblem::reduce_if_worthwhile(const Fixings& fixings) {
  pacer_.spend(size());
  if (size() - std::count(fixings.begin(), fixings.end(), Fixing::free) <= size() / 8) return false;
  incumbent_.prune(incumbent_.target() - 1);
  reduce(problem_, fixings, pacer_);
  return true;
}

// Falling reduced cost, with ties in `needs_first` order, puts each node after all that it needs.
// The rounded set is a prefix of that order and the core a window around its end, so the fixings
// are consistent. Rounding reduced costs to doubles only makes more ties.
Fixings Subproblem::fixings_outside_core() const {
  using Rank = std::pair<double, Index>;
  const std::vector<Index> order = needs_first(problem_.open.nodes);
  Fixings fixings(size());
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
    fixings[order[k]] = side != 0 ? Fixing::in : Fixing::out;
    const double distance = magnitude(relaxation_.reduced_cost[order[k]]);
    if (distance > cutoff[side]) continue;
    nearest[side].emplace_back(distance, side != 0 ? -k : k);
    if (nearest[side].size() >= 4 * half) cutoff[side] = cull(nearest[side]);
  }
  for (std::vector<Rank>& ranks : nearest) {
    cull(ranks);
    for (const Rank& rank : ranks) fixings[order[std::abs(rank.second)]] = Fixing::free;
  }
  return fixings;
}

// Offers the best set of the core, or with eps one nearly as good. Returns a bound on them all.
Int128 Subproblem::sweep(const Knapsack& core, const Choice& around) {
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
  const ScaledKnapsack scaled(core, unit, pacer_);
  const Relaxation relaxation = relax(scaled.problem(), pacer_);
  if (relaxation.bound() < scaled.target(target)) return goal - 1;
  const std::optional<Choice> best =
      left_right(scaled.problem(), scaled.target(target), relaxation.price, pacer_);
  if (!best) return goal - 1;
  incumbent_.offer(problem_.taken, around, scaled.restore(*best));
  return base + scaled.bound(best->value);
}

void Subproblem::search_core() {
  if (size() <= core_ + core_ / 2) {
    incumbent_.prune(sweep(problem_.open, {}));
    exhausted_ = true;
    return;
  }
  const Reduced core = reduced_copy(problem_.open, fixings_outside_core(), pacer_);
  const std::size_t start = pacer_.work();
  sweep(core.open, core.taken);
  const std::size_t work = pacer_.work() - start;
  core_work_ += work + 2 * static_cast<std::size_t>(size());
  // Where hardly any state is dominated, each further node doubles the work.
  const bool exponential = core_ < 64 && work > (std::size_t{1} << (core_ / 2 + 5));
  // Otherwise it grows about threefold, so that all earlier rounds cost less than the last.
  core_ = exponential ? core_ + 4 : core_ < 32 ? core_ + 12 : std::min(3 * core_, size());
}

std::optional<Index> Subproblem::branching_node() const {
  if (size() < kLeastBranchedSize) return std::nullopt;
  const Forest& forest = problem_.open.nodes;
  std::vector<Index> block(size());
  for (Index v = size() - 1; v >= 0; --v) {
    pacer_.spend();
    if (relaxation_.reduced_cost[v] != 0) continue;
    ++block[v];
    const Index parent = forest[v].parent;
    if (parent != kNone && relaxation_.reduced_cost[parent] == 0) block[parent] += block[v];
  }
  const Index largest = *std::max_element(block.begin(), block.end());
  // In a large forest, a block of a few dozen nodes is more likely a tie than a deep branch.
  if (largest < kLeastBlock || std::int64_t{64} * largest * largest < size()) return std::nullopt;
  Index centre = size() - 1;
  while (2 * block[centre] <= largest) --centre;
  return forest[centre].id;
}

}  // namespace addsup::trees
