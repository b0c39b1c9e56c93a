// Sharing the work between the whole problem and its branches.
#include "addsup/trees/search/search.hpp"

#include <optional>
#include <queue>
#include <utility>

#include "addsup/trees/search/subproblem.hpp"

namespace addsup::trees {
namespace {

// Branches get this much work for each unit that the whole problem gets: where there is a node to
// branch on, they nearly always finish first.
constexpr std::size_t kBranchShare = 4;
// A sweep that is cut short is wasted, so the first allowance lets any small one finish.
constexpr std::size_t kLeastAllowance = std::size_t{1} << 16;
constexpr double kProgressPerRound = 0.15;

// Best-first branch and bound. A waiting branch is only its decisions, so memory stays O(n).
class Branches {
 public:
  Branches(const Subproblem& whole, Index node, bool side_bounds, Incumbent& incumbent,
           Pacer& pacer)
      : base_(whole.problem()), side_bounds_(side_bounds), incumbent_(incumbent), pacer_(pacer) {
    const Forest& forest = base_.open.nodes;
    for (Index v = 0; v < count(forest); ++v) {
      if (forest[v].id >= count(position_)) position_.resize(forest[v].id + 1);
      position_[forest[v].id] = v;
    }
    split({whole.bound(), kNone}, node);
  }

  [[nodiscard]] std::size_t size() const { return base_.open.nodes.size(); }
  [[nodiscard]] bool finished() const { return !active_ && waiting_.empty(); }

  [[nodiscard]] std::int64_t bound() const {
    return std::max(active_ ? current_.bound : 0, waiting_.empty() ? 0 : waiting_.top().bound);
  }

  void advance(std::size_t allowance) {
    if (!active_) {
      current_ = waiting_.top();
      waiting_.pop();
      active_ = true;
      if (current_.bound < incumbent_.target()) {
        incumbent_.prune(current_.bound);
        return close();
      }
      subproblem_.emplace(apply(current_.decision), current_.bound, side_bounds_, incumbent_,
                          pacer_);
    }
    if (subproblem_) work_on(*subproblem_, allowance);
  }

 private:
  struct Decision {
    Index position;
    Fixing fixing;
    Index previous;
  };

  struct Branch {
    std::int64_t bound = 0;
    Index decision = kNone;
    bool operator<(const Branch& other) const {
      return std::pair(bound, decision) < std::pair(other.bound, other.decision);
    }
  };

  void work_on(Subproblem& subproblem, std::size_t allowance) {
    if (!subproblem.tighten()) return close();
    current_.bound = subproblem.bound();
    const bool fresh = !std::exchange(searched_, true);
    if (const std::optional<Index> node = subproblem.branching_node()) {
      split(current_, *node);
      return close();
    }
    if (fresh && !waiting_.empty() && current_.bound < waiting_.top().bound) {
      waiting_.push(current_);
      return close();
    }
    pacer_.within(allowance, [&] { subproblem.search_core(); });
  }

  void close() {
    subproblem_.reset();
    active_ = searched_ = false;
  }

  void split(Branch branch, Index node) {
    for (const Fixing fixing : {Fixing::out, Fixing::in}) {
      waiting_.push({branch.bound, count(decisions_)});
      decisions_.push_back({position_[node], fixing, branch.decision});
    }
    // The sweeps may take all the memory of the tables, so these get the share of small ones.
    pacer_.require_memory(64 * decisions_.size() * (sizeof(Decision) + sizeof(Branch)));
  }

  [[nodiscard]] Reduced apply(Index decision) const {
    Fixings fixings(base_.open.nodes.size());
    for (; decision != kNone; decision = decisions_[decision].previous) {
      fixings[decisions_[decision].position] = decisions_[decision].fixing;
    }
    propagate(base_.open.nodes, fixings, pacer_);
    Reduced reduced = reduced_copy(base_.open, fixings, pacer_);
    reduced.taken.add(base_.taken);
    return reduced;
  }

  Reduced base_;
  bool side_bounds_;
  Incumbent& incumbent_;
  Pacer& pacer_;
  std::vector<Index> position_;  // in base_, by id
  std::vector<Decision> decisions_;
  std::priority_queue<Branch> waiting_;
  Branch current_;
  std::optional<Subproblem> subproblem_;
  bool active_ = false;
  bool searched_ = false;
};

class Search {
 public:
  Search(Knapsack problem, const SearchStart& start, bool side_bounds, Pacer& pacer)
      : bound_(std::min(start.known.bound, positive_value(problem.nodes))),
        side_bounds_(side_bounds),
        pacer_(pacer),
        incumbent_(start.eps),
        whole_({std::move(problem), {}}, bound_, side_bounds, incumbent_, pacer) {
    incumbent_.offer(start.known.best);
    if (start.plain_tried) whole_.skip_plain_attempt();
  }

  Selection run(std::size_t allowance) {
    const Stop stop =
        until_stopped([&] { finished_ = pacer_.within(allowance, [this] { share_work(); }); });
    tighten_bound(finished_ ? 0 : whole_.bound());
    if (branches_) tighten_bound(branches_->bound());
    return {incumbent_.release(), bound_, stop};
  }

 private:
  // Takes a bound on all the sets that are still open.
  void tighten_bound(std::int64_t open) {
    const Int128 bound = std::max<Int128>(open, incumbent_.pruned_bound());
    if (bound < bound_) bound_ = static_cast<std::int64_t>(bound);
  }

  void share_work() {
    const std::size_t start = pacer_.work();
    std::size_t branch_work = 0;
    for (bool first = true; whole_.tighten(); first = false) {
      if (!first) start_branches();
      const auto allowance = [&] { return kLeastAllowance + pacer_.work() - start; };
      const std::size_t due = kBranchShare * (pacer_.work() - start - branch_work);
      if (!branches_ || (!stalled_ && branch_work >= due)) {
        pacer_.begin_stage(kProgressPerRound);
        search_whole(branches_ ? allowance() / kBranchShare : Pacer::kUnlimited);
        continue;
      }
      // A better incumbent may shrink the whole problem, or end the search.
      for (const Int128 target = incumbent_.target();
           (stalled_ || branch_work < due) && incumbent_.target() == target;) {
        const std::size_t before = pacer_.work();
        pacer_.muted([&] { branches_->advance(allowance()); });
        branch_work += pacer_.work() - before;
        if (branches_->finished()) return;
      }
    }
  }

  // Each branch costs a pass over the problem that they started from, so they start again once
  // most of that has been fixed.
  void start_branches() {
    if (branches_ && branches_->size() < 3 * whole_.problem().open.nodes.size()) return;
    const std::optional<Index> node = whole_.branching_node();
    if (!node) return;
    if (branches_) tighten_bound(branches_->bound());
    branches_.emplace(whole_, *node, side_bounds_, incumbent_, pacer_);
    stalled_ = false;
  }

  // The branches may get by with less memory than the whole.
  void search_whole(std::size_t allowance) {
    const Stop stop =
        until_stopped([&] { pacer_.within(allowance, [this] { whole_.search_core(); }); });
    stalled_ = stop == Stop::memory && branches_;
    if (stop != Stop::none && !stalled_) throw Stopped(stop);
  }

  std::int64_t bound_;
  bool side_bounds_;
  Pacer& pacer_;
  Incumbent incumbent_;
  Subproblem whole_;
  std::optional<Branches> branches_;
  bool stalled_ = false;
  bool finished_ = false;
};

}  // namespace

Selection search(Knapsack problem, const SearchStart& start, Pacer& pacer) {
  return Search(std::move(problem), start, true, pacer).run(Pacer::kUnlimited);
}

Selection search_briefly(Knapsack problem, std::size_t allowance, Pacer& pacer,
                         const SearchStart& start) {
  Selection found =
      pacer.muted([&] { return Search(std::move(problem), start, false, pacer).run(allowance); });
  if (found.stop == Stop::time) throw Stopped(Stop::time);
  return found;
}

}  // namespace addsup::trees
