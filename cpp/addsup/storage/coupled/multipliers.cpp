// Column generation at one node, and branch and bound over the nodes.
#include "addsup/storage/coupled/multipliers.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <optional>
#include <utility>
#include <vector>

#include "addsup/storage/coupled/blend.hpp"
#include "addsup/storage/coupled/branching.hpp"
#include "addsup/storage/coupled/master.hpp"
#include "addsup/storage/coupled/peaks.hpp"
#include "addsup/storage/infeasible.hpp"

namespace addsup::storage {
namespace {

// The gap that the search aims for, as a share of the money that can change hands. It is about a
// hundred times the rounding of a year's sums. Where rounding stalls it, a wider one still counts.
constexpr double kAim = 1e-12;
constexpr double kStalled = 64;

// The multipliers are sought in a box that widens until a blend meets the constraints. If none
// does at this many times the steepest cost, none ever will, but for rounding.
constexpr double kWidening = 4;
constexpr double kSteepest = 1e10;

// The share of its terms by which a blend may miss a constraint, through the rounding of weights.
constexpr double kWeightNoise = 1e-12;

// A blend needs three columns; the rest only keep the master from retracing its steps.
constexpr std::size_t kMostColumns = 10;
// A node ends in finitely many rounds, and a few dozen in practice. Only rounding gets here.
constexpr std::size_t kMostRounds = 1000;

// A rough search for peaks may miss by this share of the money at first, and then by this share of
// what the last column gained, which keeps it well ahead of the multipliers' own error.
constexpr double kFirstSlack = 1e-4;
constexpr double kNextSlack = 0.1;

using Multipliers = std::array<double, 2>;  // the cost of drawing, and the price of the two ends

struct Scales {
  double price = 0;     // of a unit stored, on average
  double steepest = 0;  // the most that a unit stored can be worth
  double money = 0;
};

Scales scales_of(const Problem& problem, const Levels& levels, const Periods& periods) {
  Scales scales;
  Step step(problem, levels);
  std::vector<double> imports(problem.steps);
  const double top = levels.beyond_reach() / 2;
  double shortfall = 0;
  for (std::size_t t = 0; t < problem.steps; ++t) {
    step.read(t);
    const double price = std::max(std::abs(problem.price[t]), std::abs(problem.sell_price[t])) +
                         problem.wear_cost[t];
    const double power = std::min(step.most().charge, step.most().discharge);
    const double rate = problem.demand_charge[t] / step.hours();
    scales.price += price / static_cast<double>(problem.steps);
    scales.steepest = std::max(scales.steepest, (price + rate) / problem.charge_efficiency[t]);
    scales.money += price * step.hours() * (power + problem.solar[t]) +
                    problem.shortfall_cost[t] * problem.target[t];
    shortfall += problem.shortfall_cost[t];
    imports[t] = problem.load[t] + power;
  }
  const std::vector<double> peaks = periods.peaks(imports);
  for (std::size_t k = 0; k < peaks.size(); ++k) scales.money += periods.rate[k] * peaks[k];
  scales.steepest += shortfall + std::abs(problem.final_value);
  if (scales.steepest == 0) scales.steepest = 1;
  if (scales.price == 0) scales.price = scales.steepest;
  scales.money += top * (scales.price + std::abs(problem.final_value));
  return scales;
}

class MultiplierSearch {
 public:
  MultiplierSearch(const Problem& problem, const Levels& levels, const Periods& periods,
                   const Plan& plan, const Terms& terms)
      : band_(levels, problem.steps),
        problem_(band_.applied_to(problem)),
        periods_(periods),
        plan_(plan),
        effort_(terms),
        hold_(effort_),
        scales_(scales_of(problem, levels, periods)),
        tolerance_{terms.tolerance.eps, kAim * scales_.money},
        choices_(choices_of(problem, levels, effort_.pacer())),
        allowance_(problem.max_cycles.value_or(0) * (problem.max_cycles ? cycle_size(problem) : 0)),
        cyclic_(problem.cyclic),
        blended_(problem) {
    problem_.cyclic = false;
    if (cyclic_) problem_.start = levels.start();
  }

  Outcome run() {
    Frontier<Node> frontier({{}, {0, cyclic_ ? scales_.price : 0}}, effort_);
    effort_.run([&] {
      frontier.search([&](double bound) { return open(bound); },
                      [&](Node& node) { explore(node, frontier); });
    });
    if (profit_ == -kInfinity) explain_failure();
    Outcome outcome;
    outcome.profit = profit_;
    outcome.initial = initial_;
    outcome.bound = std::max(frontier.bound(), profit_);
    outcome.optimal = outcome.bound - profit_ <= kStalled * tolerance_.absolute;
    outcome.stop = outcome.optimal ? Stop::none : effort_.stop();
    outcome.pieces = effort_.pieces();
    outcome.convex = choices_.empty() && outcome.optimal && !values_.empty();
    if (!outcome.convex) values_.assign(problem_.steps, std::numeric_limits<double>::quiet_NaN());
    std::ranges::copy(values_, plan_.marginal_value.begin());
    return outcome;
  }

 private:
  struct Node {
    std::vector<Ban> branch;
    Multipliers multipliers;  // the best of its parent, and then its own
    double bound = kInfinity;

    [[nodiscard]] std::size_t bytes() const { return branch.size() * sizeof(Ban); }
  };

  // Searching for peaks is dear, so it is rough until the columns have stopped improving.
  struct Care {
    bool prove;
    double slack;
  };

  [[nodiscard]] bool constrained() const { return cyclic_ || problem_.max_cycles; }
  [[nodiscard]] bool open(double bound) const {
    return bound == kInfinity || bound - profit_ > tolerance_.at(bound);
  }

  // Adds the best plan at these multipliers as a column, and lowers the node's bound.
  void add_column(Problem problem, const Levels& levels, Multipliers at, Care care, Node& node) {
    problem.draw_cost = at[0];
    problem.credit += at[0] * allowance_;
    if (cyclic_) problem.final_value = problem.start_price = at[1];
    Tolerance tolerance = tolerance_.part(constrained() ? 0.25 : 0.5);
    tolerance.absolute *=
        std::max({1.0, at[0] / scales_.steepest, std::abs(at[1]) / scales_.steepest});
    std::optional<Draft> found;
    double bound = 0;
    if (periods_.size() == 0) {
      bound = effort_.sweep(problem, levels, found.emplace(problem), tolerance).bound;
    } else {
      tolerance.absolute = std::max(tolerance.absolute, care.slack);
      PeakSearch search(problem, levels, periods_, tolerance, effort_);
      search.run(caps_, care.prove);
      bound = search.bound();
      caps_ = periods_.peaks(found.emplace(std::move(search.best())).plan.grid);
    }
    Draft& draft = *found;
    if (bound < node.bound) {
      node.bound = bound;
      node.multipliers = at;
      const std::span<const double> values = draft.plan.marginal_value;
      if (choices_.empty()) values_.assign(values.begin(), values.end());
    }
    draft.profit = earned(problem_, periods_, draft.plan, draft.initial, effort_.pacer());
    double spare = problem_.max_cycles ? allowance_ - drawn_by(draft.plan, problem.steps) : 0;
    double drift = cyclic_ ? draft.plan.level.back() - draft.initial : 0;
    if (std::abs(spare) <= band_.noise) spare = 0;
    if (std::abs(drift) <= band_.noise) drift = 0;

    if (columns_.size() >= kMostColumns) {
      const auto unused = std::ranges::find(columns_, 0.0, &Column::weight);
      if (unused != columns_.end()) columns_.erase(unused);
    }
    columns_.push_back({std::move(draft), spare, drift});
    hold_.resize((columns_.size() + 3) * Draft::bytes(problem));
  }

  [[nodiscard]] double drawn_by(const Plan& plan, std::size_t steps) const {
    double drawn = 0;
    for (std::size_t t = 0; t < steps; ++t) drawn += drawn_at(plan, t);
    return drawn;
  }
  [[nodiscard]] double drawn_at(const Plan& plan, std::size_t t) const {
    return problem_.hours[t] * plan.discharge[t] / problem_.discharge_efficiency[t];
  }

  static double worth(const Column& column, Multipliers at) {
    return column.draft.profit + at[0] * column.spare + at[1] * column.drift;
  }

  // Weighs the columns, and returns the multipliers near `centre` at which the best is worth least.
  Multipliers weigh(Multipliers centre, double radius) {
    const double draw = problem_.max_cycles ? radius : 0;
    const double ends = cyclic_ ? radius : 0;
    Master master{
        {{std::max(centre[0] - draw, 0.0), centre[0] + draw}, {centre[1] - ends, centre[1] + ends}},
        {0, 0},
        1,
        {}};
    for (const Column& column : columns_) {
      master.cuts.push_back({0, column.draft.profit, {{0, column.spare}, {1, column.drift}}});
    }
    const Master::Solution solution = master.solve(tolerance_.absolute / 16, effort_.pacer());
    for (std::size_t j = 0; j < columns_.size(); ++j) columns_[j].weight = solution.weights[j];
    return {solution.point[0], solution.point[1]};
  }

  // The weighted mean of one measure of the columns, and 0 if that is within rounding of it.
  [[nodiscard]] double mean(double Column::* measure) const {
    double sum = 0, magnitude = 0;
    for (const Column& column : columns_) {
      sum += column.weight * column.*measure;
      magnitude += column.weight * std::abs(column.*measure);
    }
    return std::abs(sum) <= kWeightNoise * magnitude + band_.noise ? 0 : sum;
  }

  [[nodiscard]] std::vector<const Column*> weighted() const {
    std::vector<const Column*> used;
    for (const Column& column : columns_) {
      if (column.weight > 0) used.push_back(&column);
    }
    return used;
  }

  void offer_blend() {
    blend(problem_, periods_, weighted(), blended_, effort_.pacer());
    if (cyclic_) blended_.initial = blended_.plan.level.back();
    const double profit =
        earned(problem_, periods_, blended_.plan, blended_.initial, effort_.pacer());
    if (profit <= profit_) return;
    copy_plan(blended_.plan, plan_);
    profit_ = profit;
    initial_ = blended_.initial;
  }

  // Finds the best multipliers under these bans. Returns whether a blend meets the constraints and
  // leaves the node open. Until there is a plan to return, no limit stops it.
  bool generate_columns(const std::vector<Bans>& bans, Node& node) {
    Problem problem = problem_;
    if (std::ranges::any_of(bans, [](Bans ban) { return ban != 0; })) problem.bans = bans.data();
    const std::optional<Levels> levels = Levels::if_feasible(problem, effort_.budget());
    columns_.clear();
    const Multipliers centre = node.multipliers;
    Multipliers at = centre;
    // A branch moves the multipliers little.
    double radius = scales_.price / (problem.bans != nullptr ? 256 : 1);
    const bool rough_first = constrained() && periods_.size() > 0;
    Care care{!rough_first, rough_first ? kFirstSlack * scales_.money : 0};
    if (!levels) node.bound = -kInfinity;
    double known = -kInfinity;  // what the best column is worth at `at`
    for (std::size_t round = 0; levels && radius < kSteepest * scales_.steepest; ++round) {
      add_column(problem, *levels, at, care, node);
      if (!open(node.bound)) return false;
      const double enough = tolerance_.at(columns_.back().draft.profit) / 4;
      const double gain = worth(columns_.back(), at) - known;
      const bool improved = gain > enough && round < kMostRounds;
      const Multipliers asked = std::exchange(at, weigh(centre, radius));
      const bool meets = mean(&Column::spare) >= 0 && mean(&Column::drift) == 0;
      // A blend that draws less than it may is the best only if drawing is free.
      const bool inside = meets && (mean(&Column::spare) == 0 || at[0] <= kAim * radius);
      if (!inside) at = weigh(centre, radius *= (improved && at != asked ? 1.5 : kWidening));
      known = -kInfinity;
      for (const Column& column : columns_) known = std::max(known, worth(column, at));
      const bool feasible = mean(&Column::spare) >= 0 && mean(&Column::drift) == 0;
      const bool settled = inside && (!constrained() || node.bound - known <= 2 * enough ||
                                      (!improved && care.prove));
      if (feasible && (settled || profit_ == -kInfinity)) offer_blend();
      if (settled) return open(node.bound);
      if (rough_first) {
        care.slack = std::min(care.slack, kNextSlack * (improved ? gain : care.slack));
        if ((inside && care.slack <= enough) || radius > kWidening * scales_.steepest)
          care.slack = 0;
        care.prove = care.slack == 0 && !(inside && improved);
      }
      if (profit_ == -kInfinity) continue;
      effort_.run([&] { effort_.check(); });
      if (effort_.stop() == Stop::none || node.bound == kInfinity) continue;
      if (feasible) offer_blend();
      effort_.check();
    }
    return false;
  }

  // A pattern for the blend. Between two steps at which the columns' levels meet, each is as good
  // as the others. So it follows the one that draws most until that has had its share of the
  // drawing, and then the one that draws least.
  [[nodiscard]] std::vector<Bans> rounded(std::vector<Bans> bans) const {
    const std::vector<const Column*> used = weighted();
    const auto [most, least] = std::ranges::minmax(used, {}, &Column::spare);
    const Plan& busy = most->draft.plan;
    const Plan& calm = least->draft.plan;
    std::size_t met = 0;
    double more = 0;
    for (std::size_t t = 0; t < problem_.steps; ++t) {
      more += drawn_at(busy, t) - drawn_at(calm, t);
      if (std::abs(busy.level[t] - calm.level[t]) > band_.noise) continue;
      if (more > least->spare + band_.noise) break;
      met = t + 1;
    }
    const auto later = std::ranges::lower_bound(choices_, met, {}, &Choice::step);
    follow_pattern(busy, {choices_.begin(), later}, bans);
    follow_pattern(calm, {later, choices_.end()}, bans);
    return bans;
  }

  void explore(Node& node, Frontier<Node>& frontier) {
    const std::vector<Bans> bans = bans_of(problem_, node.branch);
    if (!generate_columns(bans, node)) return;
    effort_.check();
    const std::optional<Choice> mixed = heaviest(choices_, [&](const Choice& choice) {
      double one = 0, other = 0;
      for (const Column& column : columns_) {
        one += column.weight * breach(column.draft.plan, choice.step, choice.one);
        other += column.weight * breach(column.draft.plan, choice.step, choice.other);
      }
      return choice.made(bans) ? 0 : std::min(one, other);
    });
    if (!mixed) return;
    Node guess = node;
    generate_columns(rounded(bans), guess);
    if (open(node.bound)) frontier.fork(node, *mixed);
  }

  // The columns are those of the steepest multipliers, which came as near as any plan can.
  [[noreturn]] void explain_failure() const {
    const std::size_t last = problem_.steps - 1;
    if (mean(&Column::drift) != 0 && mean(&Column::spare) >= 0 && !problem_.max_cycles) {
      const double drift = mean(&Column::drift);
      fail(last, "cyclic end",
           std::string("the level ends at least ") + printed(std::abs(drift)) +
               (drift < 0 ? " below" : " above") + " where it starts");
    }
    const std::string limit = "max_cycles of " + printed(problem_.max_cycles.value_or(0));
    if (cyclic_) fail(last, "cyclic end", "no plan within the " + limit + " ends where it starts");
    const Plan& plan = columns_.back().draft.plan;
    std::size_t t = 0;
    for (double drawn = drawn_at(plan, 0); t < last && drawn <= allowance_ + band_.noise;) {
      drawn += drawn_at(plan, ++t);
    }
    fail(t, limit,
         "the other limits take " + printed(drawn_by(plan, problem_.steps) / cycle_size(problem_)) +
             " cycles in all");
  }

  Band band_;
  Problem problem_;
  const Periods& periods_;
  const Plan& plan_;  // the best so far
  Effort effort_;
  Effort::Hold hold_;
  Scales scales_;
  Tolerance tolerance_;
  std::vector<Choice> choices_;
  double allowance_;  // of energy to draw
  bool cyclic_;
  double profit_ = -kInfinity;
  double initial_ = 0;
  std::vector<double> values_;  // the marginal values behind the bound
  std::vector<double> caps_;    // where the last search for peaks ended
  std::vector<Column> columns_;
  Draft blended_;
};

}  // namespace

Outcome search_multipliers(const Problem& problem, const Levels& levels, const Periods& periods,
                           const Plan& plan, const Terms& terms) {
  return MultiplierSearch(problem, levels, periods, plan, terms).run();
}

}  // namespace addsup::storage
