// The least cut of every subtree, and the parts that give it.
#include "addsup/trees/partition/least_cut.hpp"

#include <cassert>

#include "addsup/trees/bottom_up/frontier.hpp"
#include "addsup/trees/left_right/left_right.hpp"
#include "addsup/trees/search/search.hpp"

namespace addsup::trees {
namespace {

// About the work of the automatic search for each node of a knapsack, and for starting one.
constexpr std::size_t kWorkPerMember = 96;
constexpr std::size_t kWorkPerKnapsack = 1024;
// Frontiers are easy while a node costs less than it would in the rounds of the path relaxation.
// The head start is for the few long frontiers of a small tree.
constexpr std::size_t kEasyWorkPerNode = 768;
constexpr std::size_t kEasyHeadStart = std::size_t{1} << 16;
constexpr std::size_t kWorkPerChainNode = 4;

class Partitioner {
 public:
  Partitioner(const Preorder& order, std::int64_t capacity, std::vector<std::int64_t> ceilings,
              Method method, Pacer& pacer)
      : order_(order),
        forest_(order.nodes),
        capacity_(capacity),
        method_(method),
        pacer_(pacer),
        costs_{std::move(ceilings), std::vector<std::int64_t>(forest_.size())},
        counted_(forest_.size()),
        boundaries_(forest_.size(), kNone),
        sets_(count(forest_), pacer),
        solved_(count(forest_)) {}

  LeastCut run(bool only_if_easy) {
    LeastCut answer;
    answer.stop = until_stopped([&] {
      if (method_ != Method::left_right) try_bottom_up(only_if_easy);
      if (only_if_easy && solved_ > 0) return;
      // The knapsacks may take all the memory, so a large table of sets has to go.
      if (solved_ > 0 && sets_.bytes() > pacer_.memory_limit() / 32) sets_.forget();
      recorded_ = sets_.complete() ? solved_ : count(forest_);
      // A root's knapsack waits for the way down, where it is needed anyway.
      for (Index v = solved_ - 1; v >= 0; --v) {
        if (forest_[v].parent != kNone && costs_.least[v] > 0) solve_part(v, nullptr);
        finish(v);
      }
      answer.cut = cut_parts();
    });
    answer.bound = proved_;
    return answer;
  }

 private:
  // A node with the children that have been merged into it so far. An entry's value is what its
  // part saves against cutting all those children off, and its set holds the nodes cut from it.
  struct Partial {
    Index node;
    Frontier parts;
  };

  // Notes P*(v), or a lower bound on it. The bound has already counted that of v's children.
  void prove(Index v, std::int64_t least) {
    assert(least >= counted_[v]);
    costs_.least[v] = least;
    proved_ += least - std::exchange(counted_[v], least);
  }

  void finish(Index v) {
    if (const Index parent = forest_[v].parent; parent != kNone) {
      costs_.apart[parent] += forest_[v].value + costs_.least[v];
      counted_[parent] += costs_.least[v];
    }
    solved_ = v;
    // The way down is still to come.
    if (v % 16 == 0) pacer_.report(forest_.size() - v, forest_.size() + forest_.size() / 4 + 1);
  }

  void finish(Index v, const Entry& best) {
    prove(v, costs_.apart[v] - best.value);
    boundaries_[v] = best.set;
    finish(v);
  }

  void try_bottom_up(bool only_if_easy) {
    const bool alone = method_ == Method::bottom_up;
    const std::size_t total = alone ? Pacer::kUnlimited : knapsack_work(forest_, capacity_, pacer_);
    const std::size_t start = pacer_.work();
    const Stop stop = until_stopped([&] {
      Combiner combiner(capacity_, sets_, pacer_);
      std::vector<Partial> unfinished;
      for (bool going = true; going && solved_ > 0;) {
        const std::size_t easy = kEasyHeadStart + kWorkPerChainNode * forest_.size() +
                                 kEasyWorkPerNode * (forest_.size() - solved_);
        // It also gives up when it is on course to pass the total.
        const std::size_t done = forest_.size() - solved_;
        const std::size_t on_course =
            alone ? total : kEasyHeadStart + total / 8 + total / forest_.size() * done;
        const std::size_t allowed = only_if_easy ? std::min(easy, on_course) : on_course;
        going = pacer_.within(allowed - std::min(allowed, pacer_.work() - start),
                              [&] { merge_into_parent(solved_ - 1, combiner, unfinished); });
      }
    });
    if (stop == Stop::time || (stop == Stop::memory && alone && !only_if_easy)) throw Stopped(stop);
  }

  // One step of the bottom-up algorithm. All of v's children have been merged into it.
  void merge_into_parent(Index v, Combiner& combiner, std::vector<Partial>& unfinished) {
    const auto parts_of = [&](Index node) -> Frontier& {
      if (unfinished.empty() || unfinished.back().node != node) {
        unfinished.push_back({node, combiner.single({forest_[node].weight, 0})});
      }
      return unfinished.back().parts;
    };
    Frontier parts = std::move(parts_of(v));
    unfinished.pop_back();
    if (is_only_child(v)) v = climb_chain(v, parts, combiner);
    const Entry best = parts.back();
    finish(v, best);
    if (const Index parent = forest_[v].parent; parent != kNone) {
      for (Entry& entry : parts) entry.value += forest_[v].value - best.value;
      const auto saving = std::partition_point(parts.begin(), parts.end(),
                                               [](const Entry& part) { return part.value <= 0; });
      const Entry cut_off{0, 0, v};
      Frontier offers = combiner.either({&cut_off, 1}, {saving, parts.end()});
      // A part that cuts more than this loses to cutting the parent off with a known partition.
      const std::int64_t most = costs_.least[parent] + forest_[parent].value;
      combiner.convolve(parts_of(parent), offers, costs_.apart[parent] - most);
      combiner.recycle(offers);
    }
    combiner.recycle(parts);
  }

  [[nodiscard]] bool is_only_child(Index v) const {
    return v > 0 && forest_[v].parent == v - 1 && order_.end[v] == order_.end[v - 1];
  }

  // Carries v's frontier up while v is an only child, and returns the node that it then belongs
  // to. Each step adds the same weight and value to every entry, drops some at either end, and adds
  // one at the light end: a monotone queue, with the two shifts kept aside.
  Index climb_chain(Index v, Frontier& queue, Combiner& combiner) {
    std::reverse(queue.begin(), queue.end());
    pacer_.spend(queue.size());
    std::size_t heaviest = 0;
    std::int64_t weight = 0;
    std::int64_t value = 0;
    const auto drop_unfit = [&] {
      queue.erase(queue.begin(), queue.begin() + static_cast<std::ptrdiff_t>(heaviest));
      heaviest = 0;
    };
    for (; is_only_child(v); --v) {
      pacer_.spend(kWorkPerChainNode);
      const Entry best{0, queue[heaviest].value + value, queue[heaviest].set};
      finish(v, best);
      value += forest_[v].value - best.value;
      while (queue.size() > heaviest && queue.back().value + value <= 0) queue.pop_back();
      if (queue.size() == heaviest || queue.back().weight + weight > 0) {
        if (queue.size() == queue.capacity()) {
          drop_unfit();
          if (2 * queue.size() >= queue.capacity()) combiner.enlarge(queue);
        }
        queue.push_back({-weight, -value, v});
      }
      weight += forest_[v - 1].weight;
      while (queue[heaviest].weight + weight > capacity_) ++heaviest;
    }
    drop_unfit();
    std::reverse(queue.begin(), queue.end());
    for (Entry& entry : queue) entry = {entry.weight + weight, entry.value + value, entry.set};
    return v;
  }

  // Y5 for one node: finds P*(top), and marks the edges around its part if there is a `cut`.
  void solve_part(Index top, Cut* cut) {
    PartProblem problem = part_problem(order_, capacity_, costs_, top, pacer_);
    const Selection part = pacer_.muted([&]() -> Selection {
      if (method_ == Method::automatic) return search(std::move(problem.knapsack), {}, pacer_);
      const std::int64_t target = std::max<std::int64_t>(costs_.apart[top] - costs_.least[top], 0);
      const Choice best = left_right(problem.knapsack, target, {}, pacer_).value_or(Choice());
      return {best, best.value};
    });
    prove(top, std::max(costs_.apart[top] - part.bound, counted_[top]));
    if (part.stop != Stop::none) throw Stopped(part.stop);
    if (cut != nullptr) cut_around(order_, top, problem.members, part.best, *cut);
  }

  Cut cut_parts() {
    Cut cut(forest_.size());
    std::vector<std::int64_t> weights;
    if (recorded_ > 0) weights = subtree_weights(forest_);
    std::vector<Index> boundary;
    for (Index top = 0; top < count(forest_); ++top) {
      if (forest_[top].parent == kNone) cut[top] = 1;
      if (cut[top] == 0) continue;
      if (top >= recorded_) {
        boundary.clear();
        sets_.expand(boundaries_[top], boundary, pacer_);
        for (const Index v : boundary) cut[v] = 1;
      } else if (weights[top] > capacity_) {
        solve_part(top, &cut);
      }
    }
    return cut;
  }

  const Preorder& order_;
  const Forest& forest_;
  std::int64_t capacity_;
  Method method_;
  Pacer& pacer_;
  SubtreeCosts
      costs_;  // `least` is an upper bound until v is solved; `apart` counts solved children
  std::vector<std::int64_t> counted_;  // how much of P*(v) is in proved_
  std::vector<SetId> boundaries_;      // the nodes cut from the best part that has v on top
  SetTable sets_;
  std::int64_t proved_ = 0;
  Index solved_;        // the first position that is solved
  Index recorded_ = 0;  // the first position whose boundary is in the table
};

}  // namespace

LeastCut least_cut(const Preorder& order, std::int64_t capacity, std::vector<std::int64_t> ceilings,
                   Method method, Pacer& pacer) {
  return Partitioner(order, capacity, std::move(ceilings), method, pacer).run(false);
}

LeastCut least_cut_if_easy(const Preorder& order, std::int64_t capacity,
                           std::vector<std::int64_t> ceilings, Method method, Pacer& pacer) {
  return Partitioner(order, capacity, std::move(ceilings), method, pacer).run(true);
}

// Each node is a member of the knapsack of every such ancestor within the capacity.
std::size_t knapsack_work(const Forest& forest, std::int64_t capacity, Pacer& pacer) {
  struct Ancestor {
    Index node;
    Index overweight;  // how many subtrees do not fit whole, from the root down to this one
    std::int64_t weight_above;
  };
  const std::vector<std::int64_t> weights = subtree_weights(forest);
  std::vector<Ancestor> path;
  std::size_t work = 0;
  for (Index v = 0; v < count(forest); ++v) {
    pacer.spend();
    while (!path.empty() && path.back().node != forest[v].parent) path.pop_back();
    const Ancestor parent = path.empty() ? Ancestor{kNone, 0, 0} : path.back();
    const std::int64_t above = path.empty() ? 0 : parent.weight_above + forest[parent.node].weight;
    const std::int64_t excess = above + forest[v].weight - capacity;
    const auto too_far = [excess](const Ancestor& a) { return a.weight_above < excess; };
    const auto far = std::partition_point(path.begin(), path.end(), too_far) - path.begin();
    const auto tops = std::max<std::ptrdiff_t>(parent.overweight - far, 0);
    const bool overweight = weights[v] > capacity;
    work += kWorkPerMember * (tops + 1) + (overweight ? kWorkPerKnapsack : 0);
    work = std::min(work, Pacer::kUnlimited / 2);
    path.push_back({v, parent.overweight + static_cast<Index>(overweight), above});
  }
  return work;
}

}  // namespace addsup::trees
