// Setting up a left-right sweep: the order of the trees, the bounds, and the kind of row.
#include "addsup/trees/left_right/left_right.hpp"

#include <cassert>
#include <cmath>
#include <tuple>

#include "addsup/trees/left_right/dense_rows.hpp"
#include "addsup/trees/left_right/list_rows.hpp"
#include "addsup/trees/left_right/sweep.hpp"

namespace addsup::trees {
namespace {

// Dense rows add two amounts of up to this size.
constexpr std::int64_t kDenseRange = std::int64_t{1} << 61;
constexpr Price kLightest{1, 0};
constexpr Price kHeaviest{-1, 0};

// Rows stay short for as long as possible if the first trees are those in which any change costs
// much of the gap, and after them the heavy ones.
std::vector<Index> order_roots(const Knapsack& problem, const std::vector<Index>& end,
                               std::int64_t target, Price price, Pacer& pacer) {
  constexpr int kNegligible = -10;
  const Relaxation relaxation = relax_at(problem, price, pacer);
  const auto gap = static_cast<double>(std::max<Int128>(relaxation.gap(target), 1));
  std::vector<std::tuple<int, std::int64_t, Index>> ranked;
  for (Index root = 0; root < count(end); root = end[root]) {
    double cheapest = gap;
    std::int64_t weight = 0;
    for (Index v = root; v < end[root]; ++v) {
      pacer.spend();
      cheapest = std::min(cheapest, magnitude(relaxation.reduced_cost[v]));
      weight += problem.nodes[v].weight;
    }
    const int share = cheapest > 0 ? std::ilogb(cheapest / gap) : kNegligible;
    ranked.emplace_back(-std::max(share, kNegligible), -weight, root);
  }
  std::sort(ranked.begin(), ranked.end(), [&pacer](const auto& a, const auto& b) {
    pacer.spend();
    return a < b;
  });
  std::vector<Index> roots;
  roots.reserve(ranked.size());
  for (const auto& tree : ranked) roots.push_back(std::get<2>(tree));
  return roots;
}

class Solver {
 public:
  Solver(const Diagram& diagram, std::size_t diagram_bytes, std::int64_t capacity,
         std::int64_t target, Price price, Pacer& pacer)
      : diagram_(diagram),
        diagram_bytes_(diagram_bytes),
        capacity_(capacity),
        price_(price),
        pacer_(pacer) {
    const std::vector<Int128> gain = best_from_source(price);
    const std::vector<Int128> value = best_from_source({});
    const std::vector<Int128> lightness = best_from_source(kLightest);
    thresholds_.reserve(diagram.size());
    for (Index v = 0; v < count(diagram); ++v) {
      pacer.spend();
      thresholds_.push_back({price.gain(capacity, target) - gain[v],
                             static_cast<std::int64_t>(target - value[v]),
                             static_cast<std::int64_t>(capacity + lightness[v])});
    }
    best_ = best_to_sink();
    gap_ = best_.back() - thresholds_.back().least_gain;
  }

  // The vertices at which the best path takes, if there is a path.
  std::optional<Takes> solve() {
    if (gap_ < 0) return std::nullopt;
    if (gap_ >= kDenseRange || capacity_ >= kDenseRange) return sweep_lists({});
    std::optional<Takes> takes;
    bool lists_too_large = false;
    if (suited([&] { takes = sweep_lists({true, price_.value == 0}); }, lists_too_large)) {
      return takes;
    }
    bool arrays_too_large = false;
    if (suited([&] { takes = sweep_dense(by_value_); }, arrays_too_large)) return takes;
    if (lists_too_large) throw Stopped(Stop::memory);
    return sweep_lists({});
  }

 private:
  // Whether a sweep came to its end. If it was too slow or too large, the other rows may not be.
  template <class Task>
  static bool suited(const Task& sweep, bool& too_large) {
    try {
      const Stop stop = until_stopped(sweep);
      if (stop == Stop::time) throw Stopped(stop);
      too_large = stop == Stop::memory;
      return !too_large;
    } catch (const UnsuitedRows&) {
      return false;
    }
  }

  [[nodiscard]] std::vector<Int128> best_from_source(Price price) const {
    constexpr Int128 kUnreached = -static_cast<Int128>(~UInt128{0} >> 1);
    std::vector<Int128> best(diagram_.size() - 1, kUnreached);
    best.push_back(0);
    for (Index v = count(diagram_) - 1; v > 0; --v) {
      pacer_.spend();
      const Vertex& vertex = diagram_[v];
      const Int128 taking = best[v] + price.gain(vertex.weight, vertex.value);
      best[vertex.skip] = std::max(best[vertex.skip], best[v]);
      best[vertex.take] = std::max(best[vertex.take], taking);
    }
    return best;
  }

  [[nodiscard]] std::vector<Int128> best_to_sink() const {
    std::vector<Int128> best(diagram_.size());
    for (Index v = 1; v < count(diagram_); ++v) {
      pacer_.spend();
      best[v] = std::max(best[diagram_[v].skip], best[diagram_[v].take] + gain_of(diagram_[v]));
    }
    return best;
  }

  [[nodiscard]] Int128 gain_of(const Vertex& vertex) const {
    return price_.gain(vertex.weight, vertex.value);
  }

  std::optional<Takes> sweep_lists(DenseOptions dense) {
    ListRows rows(diagram_, thresholds_, price_, dense, by_value_, pacer_);
    return Sweep(diagram_, rows, diagram_bytes_, pacer_).run();
  }

  [[nodiscard]] DenseTable make_table(bool by_value) const {
    const auto clip = [](Int128 amount) {
      return static_cast<std::int64_t>(std::clamp<Int128>(amount, -1, kDenseRange));
    };
    // Unused capacity is lost gain too, so a set must weigh nearly the capacity.
    const Int128 lightest = price_.value == 0 ? 0 : capacity_ - gap_ / price_.value;
    const std::vector<Int128> heaviest = best_from_source(kHeaviest);
    DenseTable table;
    if (!by_value) table.price = price_.value;
    table.steps.reserve(diagram_.size());
    for (Index v = 0; v < count(diagram_); ++v) {
      pacer_.spend(4);
      const Vertex& vertex = diagram_[v];
      const std::array<std::int64_t, 2> weight{0, clip(vertex.weight)};
      const std::array loss{clip(best_[v] - best_[vertex.skip]),
                            clip(best_[v] - (best_[vertex.take] + gain_of(vertex)))};
      const std::int64_t most_weight = thresholds_[v].most_weight;
      const std::int64_t most_loss = clip(best_[v] - thresholds_[v].least_gain);
      table.steps.push_back(
          by_value ? DenseStep{loss, weight, 0, most_loss, most_weight}
                   : DenseStep{weight, loss, clip(lightest - heaviest[v]), most_weight, most_loss});
    }
    return table;
  }

  template <class Cell>
  std::optional<Takes> sweep_cells(const DenseTable& table) {
    DenseRows<Cell> rows(table, pacer_);
    return Sweep(diagram_, rows, diagram_bytes_, pacer_).run();
  }

  std::optional<Takes> sweep_dense(bool by_value) {
    const DenseTable table = make_table(by_value);
    const std::int64_t most = table.steps.back().most_cost;
    if (most < DenseRows<std::int8_t>::kNoPath) return sweep_cells<std::int8_t>(table);
    if (most < DenseRows<std::int16_t>::kNoPath) return sweep_cells<std::int16_t>(table);
    if (most < DenseRows<std::int32_t>::kNoPath) return sweep_cells<std::int32_t>(table);
    return sweep_cells<std::int64_t>(table);
  }

  const Diagram& diagram_;
  std::size_t diagram_bytes_;
  std::int64_t capacity_;
  Price price_;
  Pacer& pacer_;
  std::vector<Threshold> thresholds_;
  std::vector<Int128> best_;  // the greatest gain from each vertex to the sink
  Int128 gap_ = 0;
  bool by_value_ = false;  // the lists found that arrays would be shorter by value
};

}  // namespace

std::optional<Choice> left_right(const Knapsack& problem, std::int64_t target, Price price,
                                 Pacer& pacer) {
  Preorder order = make_preorder(problem.nodes, pacer);
  const std::vector<Index> roots =
      order_roots({order.nodes, problem.capacity}, order.end, target, price, pacer);
  const Diagram diagram = make_diagram(order, roots, pacer);
  const std::optional<Takes> takes =
      Solver(diagram, extra_bytes(diagram, order), problem.capacity, target, price, pacer).solve();
  if (!takes) return std::nullopt;
  Choice choice = path_choice(order, diagram, *takes);
  assert(choice.weight <= problem.capacity);
  if (choice.value < target) return std::nullopt;
  return choice;
}

}  // namespace addsup::trees
