// The least cut of every subtree, and the parts that give it.
#include "addsup/trees/partition/least_cut.hpp"

#include "addsup/trees/bottom_up/frontier.hpp"
#include "addsup/trees/left_right/left_right.hpp"
#include "addsup/trees/search/search.hpp"

namespace addsup::trees {
namespace {

// About the work of the automatic search for each node of a knapsack, and for starting one.
constexpr std::size_t kWorkPerMember = 48;
constexpr std::size_t kWorkPerKnapsack = 1024;

class Partitioner {
 public:
  Partitioner(const Preorder& order, std::int64_t capacity, std::vector<std::int64_t> ceilings,
              Method method, Pacer& pacer)
      : forest_(order.nodes),
        end_(order.end),
        capacity_(capacity),
        method_(method),
        pacer_(pacer),
        least_(std::move(ceilings)),
        apart_(forest_.size()),
        counted_(forest_.size()),
        parts_(forest_.size(), kNone),
        ledger_(count(forest_), pacer),
        solved_(count(forest_)) {}

  LeastCut run() {
    LeastCut answer;
    try {
      if (method_ == Method::bottom_up) merge_frontiers();
      if (method_ == Method::automatic) try_frontiers();
      recorded_ = ledger_.complete() ? solved_ : count(forest_);
      // A root's knapsack waits for the way down, where it is needed anyway.
      for (Index v = solved_ - 1; v >= 0; --v) {
        if (forest_[v].parent != kNone && least_[v] > 0) best_part(v);
        finish(v);
      }
      answer.cut = cut_parts();
    } catch (const Stopped& stopped) {
      answer.stop = stopped.stop;
    }
    answer.bound = proved_;
    return answer;
  }

 private:
  // A node with the children that have been merged into it so far. An entry's value is what its
  // part saves against cutting all those children off.
  struct Partial {
    Index node;
    Frontier parts;
  };

  // Notes P*(v), or a lower bound before a stopped. Only what it adds to its children's is news to
  // the bound.
  void prove(Index v, std::int64_t least) {
    least_[v] = least;
    proved_ += least - std::exchange(counted_[v], least);
  }

  void finish(Index v) {
    if (const Index parent = forest_[v].parent; parent != kNone) {
      apart_[parent] += forest_[v].value + least_[v];
      counted_[parent] += least_[v];
    }
    solved_ = v;
    // The way down is still to come.
    if (v % 16 == 0) pacer_.report(forest_.size() - v, forest_.size() + forest_.size() / 4 + 1);
  }

  void try_frontiers() {
    try {
      pacer_.within(knapsack_work(), [this] { merge_frontiers(); });
    } catch (const Stopped& stopped) {
      if (stopped.stop != Stop::memory) throw;
    }
  }

  // Each node is a member of the knapsack of every ancestor within the capacity.
  [[nodiscard]] std::size_t knapsack_work() const {
    struct Ancestor {
      Index node;
      std::int64_t weight_above;
    };
    std::vector<Ancestor> path;
    std::size_t work = 0;
    for (Index v = 0; v < count(forest_); ++v) {
      pacer_.spend();
      while (!path.empty() && path.back().node != forest_[v].parent) path.pop_back();
      const std::int64_t above =
          path.empty() ? 0 : path.back().weight_above + forest_[path.back().node].weight;
      const std::int64_t excess = above + forest_[v].weight - capacity_;
      const auto too_far = [excess](const Ancestor& a) { return a.weight_above < excess; };
      const auto members = path.end() - std::partition_point(path.begin(), path.end(), too_far);
      work += kWorkPerMember * (members + 1) + (least_[v] > 0 ? kWorkPerKnapsack : 0);
      work = std::min(work, Pacer::kUnlimited);
      path.push_back({v, above});
    }
    return work;
  }

  void merge_frontiers() {
    Combiner combiner(capacity_, ledger_, pacer_);
    std::vector<Partial> unfinished;
    const auto parts_of = [&](Index v) -> Frontier& {
      if (unfinished.empty() || unfinished.back().node != v) {
        unfinished.push_back({v, combiner.single({forest_[v].weight, 0, v})});
      }
      return unfinished.back().parts;
    };
    const Entry cut_off;
    for (Index v = count(forest_) - 1; v >= 0; --v) {
      Frontier parts = std::move(parts_of(v));
      unfinished.pop_back();
      const Entry best = parts.back();
      prove(v, apart_[v] - best.value);
      parts_[v] = best.set;
      finish(v);
      if (const Index parent = forest_[v].parent; parent != kNone) {
        for (Entry& entry : parts) entry.value += forest_[v].value - best.value;
        const auto saving = std::partition_point(parts.begin(), parts.end(),
                                                 [](const Entry& part) { return part.value <= 0; });
        Frontier offers = combiner.either({&cut_off, 1}, {saving, parts.end()});
        // A part that cuts more than this loses to cutting the parent off with a known partition.
        const std::int64_t most = least_[parent] + forest_[parent].value;
        combiner.convolve(parts_of(parent), offers, apart_[parent] - most);
        combiner.recycle(offers);
      }
      combiner.recycle(parts);
    }
  }

  // Solves the knapsack whose sets are the parts below `top`: a node that joins saves its own
  // cost and brings that of its children. Returns the positions of the best part.
  std::vector<Index> best_part(Index top) {
    Knapsack problem{{}, capacity_ - forest_[top].weight};
    std::vector<Index> members;
    std::vector<std::int64_t> depth;
    Index above = kNone;
    for (Index v = top + 1; v < end_[top];) {
      pacer_.spend();
      const Node& node = forest_[v];
      while (above != kNone && members[above] != node.parent) above = problem.nodes[above].parent;
      const std::int64_t weight = node.weight + (above == kNone ? 0 : depth[above]);
      if (weight > problem.capacity) {
        v = end_[v];
        continue;
      }
      const std::int64_t saving = node.value + least_[v] - apart_[v];
      problem.nodes.push_back({node.weight, saving, above, count(members)});
      above = count(members);
      members.push_back(v++);
      depth.push_back(weight);
    }
    const std::int64_t target = std::max<std::int64_t>(apart_[top] - least_[top], 0);
    Selection part = pacer_.muted([&] { return solve(std::move(problem), target); });
    prove(top, std::max(apart_[top] - part.bound, counted_[top]));
    if (part.stop != Stop::none) throw Stopped(part.stop);
    for (Index& id : part.best.ids) id = members[id];
    return std::move(part.best.ids);
  }

  Selection solve(Knapsack problem, std::int64_t target) {
    problem.capacity /= divide_by_gcd(problem.nodes, &Node::weight, pacer_);
    if (method_ == Method::automatic) return search(std::move(problem), 0, pacer_);
    Selection part{left_right(problem, target, {}, pacer_).value_or(Choice())};
    part.bound = part.best.value;
    return part;
  }

  std::vector<std::uint8_t> cut_parts() {
    std::vector<std::uint8_t> cut(forest_.size(), 1);
    std::vector<Index> part;
    for (Index top = 0; top < count(forest_); ++top) {
      if (cut[top] == 0) continue;
      part.clear();
      if (top >= recorded_) {
        ledger_.expand(parts_[top], part, pacer_);
      } else {
        part = best_part(top);
      }
      for (const Index v : part) cut[v] = v == top ? 1 : 0;
    }
    return cut;
  }

  const Forest& forest_;
  const std::vector<Index>& end_;
  std::int64_t capacity_;
  Method method_;
  Pacer& pacer_;
  std::vector<std::int64_t> least_;    // P*(v) once v is solved, and an upper bound before
  std::vector<std::int64_t> apart_;    // the cost of cutting off all of v's solved children
  std::vector<std::int64_t> counted_;  // how much of P*(v) is in proved_
  std::vector<Record> parts_;          // the best part that has v on top
  Ledger ledger_;
  std::int64_t proved_ = 0;
  Index solved_;        // the first position that is solved
  Index recorded_ = 0;  // the first position whose best part is in the ledger
};

}  // namespace

LeastCut least_cut(const Preorder& order, std::int64_t capacity, std::vector<std::int64_t> ceilings,
                   Method method, Pacer& pacer) {
  return Partitioner(order, capacity, std::move(ceilings), method, pacer).run();
}

}  // namespace addsup::trees
