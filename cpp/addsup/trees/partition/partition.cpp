// The approximation scheme around the exact partition, and the labelling of parts.
#include "addsup/trees/partition/partition.hpp"

#include <cassert>
#include <string>
#include <utility>

#include "addsup/support/errors.hpp"
#include "addsup/trees/partition/greedy_cut.hpp"
#include "addsup/trees/partition/least_cut.hpp"
#include "addsup/trees/partition/path_relaxation.hpp"
#include "addsup/trees/scaling.hpp"

namespace addsup::trees {
namespace {

// A greedy cut can be several times the least, so the first round of the relaxation is given the
// time that it needs, up to about 0.1 s, even when the time is up.
constexpr std::size_t kFirstRoundGrace = std::size_t{1} << 25;
// About what one round costs, with the knapsacks of its partition.
constexpr std::size_t kRoundWorkPerNode = 256;
// Each round doubles the prices. After so many, the grid is no longer what weakens the bound.
constexpr int kMostRounds = 5;

// Joins parts across cut edges wherever the two still fit, and returns the value of the cut.
std::int64_t join_parts(const Forest& forest, std::int64_t capacity, Cut& cut, Pacer& pacer) {
  std::vector<std::int64_t> load(forest.size());
  for (Index v = count(forest) - 1; v >= 0; --v) {
    pacer.poll();
    load[v] += forest[v].weight;
    if (forest[v].parent == kNone) cut[v] = 1;
    if (cut[v] == 0) load[forest[v].parent] += load[v];
  }
  std::vector<Index> top(forest.size());
  std::int64_t value = 0;
  for (Index v = 0; v < count(forest); ++v) {
    pacer.poll();
    const Index above = forest[v].parent == kNone ? kNone : top[forest[v].parent];
    if (cut[v] != 0 && above != kNone && load[above] + load[v] <= capacity) {
      load[above] += load[v];
      cut[v] = 0;
    }
    top[v] = cut[v] != 0 ? v : above;
    assert(load[top[v]] <= capacity);
    if (cut[v] != 0) value += forest[v].value;
  }
  return value;
}

// Cuts every edge of negative value, and returns their total. A root gets the value zero.
std::int64_t detach_negative(Forest& forest) {
  std::int64_t total = 0;
  for (TreeNode& node : forest) {
    if (node.parent != kNone && node.value >= 0) continue;
    if (node.parent != kNone) total += node.value;
    node.parent = kNone;
    node.value = 0;
  }
  return total;
}

class Solver {
 public:
  // From here on, a node's id is its position in `order`.
  Solver(Preorder order, std::int64_t capacity, Method method, double eps, Pacer& pacer)
      : order_(std::move(order)), capacity_(capacity), method_(method), eps_(eps), pacer_(pacer) {
    ids_.reserve(order_.nodes.size());
    for (TreeNode& node : order_.nodes) ids_.push_back(std::exchange(node.id, count(ids_)));
    GreedyCut greedy = greedy_cut(order_, capacity, pacer);
    cut_ = std::move(greedy.cut);
    greedy_below_ = std::move(greedy.below);
    answer_.cut = join_parts(order_.nodes, capacity, cut_, pacer);
  }

  // `first` paces the work up to the first good answer.
  Partition run(Pacer& first) && {
    answer_.stop = until_stopped([&] {
      if (answer_.cut == 0) return;
      if (method_ == Method::automatic && eps_ == 0 && has_few_knapsacks(first)) {
        // The relaxation is then only for when they are stopped.
        pacer_.begin_stage(1);
        if (until_stopped([&] { algorithm_a1(1); }) == Stop::none) return;
      } else if (method_ != Method::left_right) {
        first.begin_stage(1);
        if (take(least_cut_if_easy(order_, capacity_, ceilings(1), method_, first), 1)) return;
      }
      // The memory that it lacks may still do for the exact algorithms.
      if (until_stopped([&] { relax(first); }) == Stop::time) throw Stopped(Stop::time);
      // A method that was asked for by name is run, whatever the relaxation has proved.
      if (method_ != Method::automatic && eps_ == 0) {
        pacer_.begin_stage(1);
        algorithm_a1(1);
      }
      approximation_scheme();
    });
    if (answer_.cut == answer_.bound) answer_.stop = Stop::none;
    answer_.labels = labels();
    return std::move(answer_);
  }

 private:
  [[nodiscard]] bool close_enough() const {
    return answer_.cut - answer_.bound <= tolerance(eps_, answer_.bound);
  }

  [[nodiscard]] bool has_few_knapsacks(Pacer& pacer) const {
    return knapsack_work(order_.nodes, capacity_, pacer) <= kRoundWorkPerNode * order_.nodes.size();
  }

  // It has a least cut of the whole forest, and the best cut so far.
  [[nodiscard]] const Preorder& reduced() const {
    return contracted_.nodes.empty() ? order_ : contracted_;
  }

  void relax(Pacer& first) {
    PriceGrid prices = first_prices(order_.nodes, answer_.cut);
    int rounds = 0;
    std::size_t left = Pacer::kUnlimited;
    for (Pacer* pacer = &first;; pacer = &pacer_) {
      const std::size_t start = pacer->work();
      std::vector<std::uint8_t> uncut;
      {
        PathRelaxation relaxation(reduced(), capacity_, answer_.cut, prices, *pacer);
        // The relaxation's own stretches are best unless a side branch is long, so every other
        // round leaves the choice to the knapsacks.
        follow(relaxation.least_cuts(),
               rounds % 2 == 0 ? relaxation.stretches() : std::vector<Stretch>(), *pacer);
        if (close_enough() || method_ != Method::automatic) return;
        uncut = relaxation.uncut_edges(answer_.cut);
        prices = relaxation.finer_prices();
      }
      const std::size_t round = pacer->work() - start;
      pacer_.begin_stage(0.1);
      contract_edges(std::move(uncut));
      // Another round costs about as much, and pays only while they cut the exact algorithm's work.
      const std::size_t before =
          std::exchange(left, knapsack_work(reduced().nodes, capacity_, pacer_));
      ++rounds;
      if (rounds == kMostRounds || left < 2 * round || (rounds > 2 && left > before - before / 4))
        return;
    }
  }

  // Takes the bound, and the partition that the bounds on the subtrees suggest.
  void follow(std::vector<std::int64_t> least_cuts, const std::vector<Stretch>& stretches,
              Pacer& pacer) {
    const Forest& forest = reduced().nodes;
    std::int64_t bound = 0;
    Cut cut(forest.size());
    for (Index v = 0; v < count(forest); ++v) {
      if (forest[v].parent == kNone) bound += least_cuts[v];
      cut[v] = cut_[forest[v].id];
    }
    answer_.bound = std::max(answer_.bound, bound);
    if (close_enough()) return;
    const Stop stop = until_stopped([&] {
      cut_by_estimates(reduced(), capacity_, std::move(least_cuts), stretches, cut, pacer);
    });
    offer(cut);
    if (stop != Stop::none) throw Stopped(stop);
  }

  void contract_edges(std::vector<std::uint8_t> uncut) {
    Forest forest = reduced().nodes;
    for (Index v = 0; v < count(forest); ++v) {
      if (cut_[forest[v].id] != 0) uncut[v] = 0;
      if (uncut[v] != 0) forest[v].value = 0;
    }
    Contraction contraction = contract(forest, uncut, pacer_);
    for (Index v = 0; v < count(forest); ++v) {
      if (uncut[v] == 0) contraction.nodes[contraction.group[v]].id = forest[v].id;
    }
    forest = Forest();
    contracted_ = make_preorder(contraction.nodes, pacer_);
    greedy_below_ = greedy_cut(contracted_, capacity_, pacer_).below;
  }

  void approximation_scheme() {
    const Index size = count(reduced().nodes);
    while (!close_enough()) {
      // Coarse passes are wasted if even the last pass could not round anything.
      const bool exact = unit_for(tolerance(eps_, answer_.cut), size) == 1;
      const bool last = exact || answer_.bound >= answer_.cut / 2;
      const std::int64_t loss = last ? tolerance(eps_, answer_.bound) : answer_.cut / 4;
      pacer_.begin_stage(last ? 1 : 0.2);
      algorithm_a1(unit_for(loss, size));
    }
  }

  // One exact pass over values counted in `unit`.
  void algorithm_a1(std::int64_t unit) {
    Preorder scaled;
    if (unit > 1) {
      scaled = reduced();
      scale_values(scaled.nodes, unit, pacer_);
    }
    take(least_cut(unit > 1 ? scaled : reduced(), capacity_, ceilings(unit), method_, pacer_),
         unit);
  }

  [[nodiscard]] std::vector<std::int64_t> ceilings(std::int64_t unit) const {
    std::vector<std::int64_t> most = greedy_below_;
    for (std::int64_t& ceiling : most) ceiling = std::min(ceiling, answer_.cut) / unit;
    return most;
  }

  // Returns whether the algorithm finished.
  bool take(const LeastCut& least, std::int64_t unit) {
    answer_.bound = std::max(answer_.bound, least.bound * unit);
    if (least.stop != Stop::none) throw Stopped(least.stop);
    if (!least.cut.empty()) offer(least.cut);
    return !least.cut.empty();
  }

  // Takes a partition of the reduced forest, if it is better.
  void offer(const Cut& reduced_cut) {
    Cut cut(order_.nodes.size());
    const Forest& forest = reduced().nodes;
    for (Index v = 0; v < count(forest); ++v) cut[forest[v].id] = reduced_cut[v];
    const std::int64_t value = join_parts(order_.nodes, capacity_, cut, pacer_);
    assert(value >= answer_.bound);
    if (value >= answer_.cut) return;
    answer_.cut = value;
    cut_ = std::move(cut);
  }

  [[nodiscard]] std::vector<std::int64_t> labels() const {
    const Forest& forest = order_.nodes;
    std::vector<Index> part(forest.size());
    std::vector<std::int64_t> labels(forest.size());
    Index parts = 0;
    for (Index v = 0; v < count(forest); ++v) {
      pacer_.poll();
      labels[ids_[v]] = part[v] = cut_[v] != 0 ? parts++ : part[forest[v].parent];
    }
    std::vector<Index> number(parts, kNone);
    Index next = 0;
    for (std::int64_t& label : labels) {
      if (number[label] == kNone) number[label] = next++;
      label = number[label];
    }
    return labels;
  }

  Preorder order_;
  Preorder contracted_;
  std::vector<Index> ids_;  // the caller's
  std::int64_t capacity_;
  Method method_;
  double eps_;
  Pacer& pacer_;
  Cut cut_;
  std::vector<std::int64_t> greedy_below_;  // in the reduced forest
  Partition answer_;
};

}  // namespace

Partition solve_partition(const ForestArrays& arrays, std::int64_t capacity, Method method,
                          double eps, Budget& budget) {
  const Pacer::Terms terms = terms_for(budget, arrays.weight.size());
  Pacer pacer(budget, terms);
  Pacer first(budget, {kFirstRoundGrace, terms.bytes});
  Forest forest = make_forest(arrays, pacer);
  for (const TreeNode& node : forest) {
    if (node.weight <= capacity) continue;
    throw InfeasibleError("node " + std::to_string(node.id) + " is heavier than the capacity");
  }
  const std::int64_t negative = detach_negative(forest);
  capacity /= divide_by_gcd(forest, &TreeNode::weight, pacer);
  const std::int64_t unit = divide_by_gcd(forest, &TreeNode::value, pacer);
  Preorder order = make_preorder(forest, pacer);
  forest = Forest();
  Partition answer = Solver(std::move(order), capacity, method, eps, pacer).run(first);
  answer.cut = answer.cut * unit + negative;
  answer.bound = answer.bound * unit + negative;
  return answer;
}

}  // namespace addsup::trees
