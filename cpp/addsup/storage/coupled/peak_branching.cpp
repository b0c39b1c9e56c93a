// Demand charges where some steps are not convex: patterns, boxes of caps, and blocks.
#include <algorithm>
#include <cmath>
#include <deque>
#include <utility>

#include "addsup/storage/coupled/peaks.hpp"

namespace addsup::storage {
namespace {

// Halving a box halves what a rival pattern can evade, so boxes alone close a block in a few nodes
// for each digit. They cannot where patterns tie over a whole range of caps; so after this many
// nodes every other level bans a step instead, which must end.
constexpr std::size_t kNodesWithoutBans = 128;

// A range of caps narrower than this share of them is rounding.
constexpr double kFinestBox = 1e-14;

}  // namespace

// Finds the best plan with the pattern of the latest sweep's.
PeakSearch::Duals PeakSearch::solve_pattern(const Problem& problem, const Box& box,
                                            const std::vector<double>& caps,
                                            std::vector<Bans>& pattern) {
  effort_.check();
  pattern = bans_of(problem, {});
  follow_pattern(last_.plan, choices_, pattern);
  Problem convex = problem;
  convex.bans = pattern.data();
  double bound = kInfinity;
  if (const std::optional<Levels> within = Levels::if_feasible(convex, effort_.budget())) {
    return solve_convex(convex, *within, box, caps, bound);
  }
  return {std::vector<double>(problem.steps), std::vector<double>(problem.steps)};
}

// Alternates between the best pattern for the caps and the best caps for the pattern.
PeakSearch::Duals PeakSearch::climb(std::vector<double> caps) {
  std::vector<Bans> pattern;
  sweep_at(problem_, levels_, caps);
  for (;;) {
    Duals duals = solve_pattern(problem_, box_, caps, pattern);
    const double before = best_.profit;
    sweep_at(problem_, levels_, caps = best_caps(box_));
    if (best_.profit - before <= slack()) return duals;
  }
}

// A plan with its peak P in [low, high] pays rate * P. Charged its steps' shares on import above
// `low`, it pays at most shares * (P - low), which passes rate * (P - low) by at most
// (shares - rate) * (high - low). Plans that leave the box pay the whole rate for it.
double PeakSearch::bound_box(Problem problem, const Levels& levels, const Box& box,
                             std::span<const double> share) {
  std::vector<double> lows, highs, shares(box.size());
  for (std::size_t t = 0; t < problem.steps; ++t) {
    if (periods_.of_step[t] != Periods::kNone) shares[periods_.of_step[t]] += share[t];
  }
  for (std::size_t k = 0; k < box.size(); ++k) {
    const auto [low, high] = box[k];
    problem.credit += std::max(shares[k] - periods_.rate[k], 0.0) * (high - low);
    problem.credit -= periods_.rate[k] * low;
    lows.push_back(low);
    highs.push_back(high);
  }
  lows = periods_.by_step(lows);
  highs = periods_.by_step(highs);
  problem.surcharges = {
      {{Series::of(lows), {share.data(), 1}}, {Series::of(highs), Series::of(rates_)}}};
  const double bound = effort_.sweep(problem, levels, last_, tolerance_.part(0.25)).bound;
  offer();
  return bound;
}

// The period in which the plan of bound_box() paid the furthest short of its true charge, among
// those whose range can still be halved.
std::optional<std::size_t> PeakSearch::most_evaded(const Box& box,
                                                   std::span<const double> share) const {
  std::vector<double> evaded = periods_.peaks(last_.plan.grid);
  std::vector<double> shares(box.size());
  for (std::size_t k = 0; k < box.size(); ++k) {
    evaded[k] = periods_.rate[k] * (std::clamp(evaded[k], box[k].low, box[k].high) - box[k].low);
  }
  for (std::size_t t = 0; t < problem_.steps; ++t) {
    const std::size_t k = periods_.of_step[t];
    if (k == Periods::kNone) continue;
    evaded[k] -= share[t] * std::max(last_.plan.grid[t] - box[k].low, 0.0);
    shares[k] += share[t];
  }
  std::optional<std::size_t> found;
  double most = 0;
  for (std::size_t k = 0; k < box.size(); ++k) {
    const auto [low, high] = box[k];
    evaded[k] += std::max(shares[k] - periods_.rate[k], 0.0) * (high - low);
    if (evaded[k] > most && high - low > kFinestBox * high) most = evaded[found.emplace(k)];
  }
  return found;
}

void PeakSearch::explore(Node& node, Frontier<Node>& frontier, bool may_ban) {
  const std::vector<Bans> bans = bans_of(problem_, node.branch);
  Problem problem = problem_;
  problem.bans = bans.data();
  const std::optional<Levels> levels = Levels::if_feasible(problem, effort_.budget());
  if (!levels) {
    node.bound = -kInfinity;
    return;
  }
  std::vector<Bans> pattern;
  const std::vector<double> caps = best_caps(node.box);
  sweep_at(problem, *levels, caps);
  const Duals duals = solve_pattern(problem, node.box, caps, pattern);
  node.bound = std::min(node.bound, bound_box(problem, *levels, node.box, duals.share));
  if (!open(node.bound)) return;

  // The bound is exact for the pattern, so its plan has left the pattern somewhere.
  const std::optional<Choice> left = heaviest(choices_, [&](const Choice& choice) {
    const auto ban = static_cast<Bans>(pattern[choice.step] & (choice.one | choice.other));
    return choice.made(bans) ? 0 : breach(last_.plan, choice.step, ban);
  });
  if (!left) return;
  const std::optional<std::size_t> k = most_evaded(node.box, duals.share);
  if (++node.depth; !k || (may_ban && node.depth % 2 == 0)) return frontier.fork(node, *left);
  const auto [low, high] = node.box[*k];
  for (const Range half : {Range{low, (low + high) / 2}, Range{(low + high) / 2, high}}) {
    Node child = node;
    child.box[*k] = half;
    frontier.push(std::move(child));
  }
}

void PeakSearch::branch_and_bound() {
  Frontier<Node> frontier({box_, {}, bound_}, effort_);
  std::size_t nodes = 0;
  effort_.run([&] {
    frontier.search([&](double bound) { return open(bound); },
                    [&](Node& node) { explore(node, frontier, ++nodes > kNodesWithoutBans); });
  });
  bound_ = std::min(bound_, std::max(frontier.bound(), best_.profit));
}

// A run of blocks on its own. It buys its first level and sells its last at the duals' values.
// Over all parts those payments cancel, so the parts' bounds add up to a bound on the whole.
struct PeakSearch::Part {
  Part(const PeakSearch& whole, const Duals& duals, std::size_t first, std::size_t end,
       double slack)
      : problem(priced(whole, duals, first, end)),
        levels(problem, whole.effort_.budget()),
        periods(problem, whole.effort_.pacer()),
        search(problem, levels, periods, {0, slack}, whole.effort_) {
    copy_plan(slice(whole.best_.plan, first, end - first), search.last_.plan);
    search.last_.initial = first > 0 ? whole.best_.plan.level[first - 1] : whole.best_.initial;
    search.offer();
    profit = search.best_.profit;
    ends = {search.best_.initial, search.best_.plan.level.back()};
    search.bound_ =
        search.bound_box(problem, levels, search.box_, std::span(duals.share).subspan(first));
  }

  static Problem priced(const PeakSearch& whole, const Duals& duals, std::size_t first,
                        std::size_t end) {
    const Problem& all = whole.problem_;
    Problem part = slice(all, first, end - first);
    part.credit = 0;
    if (first > 0) {
      part.start = whole.levels_.before(first);
      part.start_price = all.kept[first] * duals.value[first];
    }
    if (end < all.steps) part.final_value = all.kept[end] * duals.value[end];
    return part;
  }

  [[nodiscard]] bool improved() const { return search.best_.profit - profit > search.slack(); }
  [[nodiscard]] bool moved_start() const { return moved(search.best_.initial, ends.first); }
  [[nodiscard]] bool moved_end() const {
    return moved(search.best_.plan.level.back(), ends.second);
  }
  [[nodiscard]] bool moved(double level, double from) const {
    return improved() && std::abs(level - from) > levels.noise();
  }

  Problem problem;
  Levels levels;
  Periods periods;
  PeakSearch search;
  double profit;                   // of its stretch of the whole's best plan
  std::pair<double, double> ends;  // of that stretch
};

void PeakSearch::search_blocks(Duals duals) {
  for (std::vector<std::size_t> edges = periods_.edges; edges.size() > 2;) {
    // Half of the slack is the parts', which each may use twice: for its plan and for its bound.
    const double each = slack() / (2 * static_cast<double>(edges.size() - 1));
    std::deque<Part> parts;
    for (std::size_t i = 0; i + 1 < edges.size(); ++i) {
      parts.emplace_back(*this, duals, edges[i], edges[i + 1], each);
    }
    const auto add_up = [&] {
      double bound = problem_.credit;
      for (const Part& part : parts) bound += part.search.bound_;
      bound_ = std::min(bound_, bound);
    };
    add_up();
    std::vector<double> caps;
    for (Part& part : parts) {
      if (open(bound_) && part.search.open(part.search.bound_)) {
        effort_.check();
        part.search.branch_and_bound();
        add_up();
      }
      const std::vector<double> own = part.search.best_caps(part.search.box_);
      caps.insert(caps.end(), own.begin(), own.end());
    }
    if (!open(bound_)) return;

    const double before = best_.profit;
    if (Duals better = climb(caps); best_.profit - before > each) {
      duals = std::move(better);
      if (!open(bound_)) return;
      continue;
    }
    std::vector<std::size_t> kept{0};
    for (std::size_t i = 1; i < parts.size(); ++i) {
      if (!parts[i - 1].moved_end() && !parts[i].moved_start()) kept.push_back(edges[i]);
    }
    kept.push_back(problem_.steps);
    if (kept.size() == edges.size()) return;  // what is left is rounding
    edges = std::move(kept);
  }
  branch_and_bound();
}

}  // namespace addsup::storage
