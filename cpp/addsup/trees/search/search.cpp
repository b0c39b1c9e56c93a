// Sharing the work between the whole problem and its branches.
#include "addsup/trees/search/search.hpp"

#include <optional>
#include <queue>
#include <utility>

#include "addsup/trees/search/region.hpp"

namespace addsup::trees {
namespace {

// Branches get this much work for each unit that the whole problem gets.
constexpr std::size_t kBranchShare = 4;
constexpr std::size_t kLeastAllowance = std::size_t{1} << 16;
constexpr double kProgressPerRound = 0.15;

// Best-first branch and bound. A waiting branch is only its decisions, so memory stays O(n).
class Branches {
 public:
  Branches(const Region& whole, Index pivot, bool counting, Incumbent& incumbent, Pacer& pacer)
      : base_(whole.problem()), counting_(counting), incumbent_(incumbent), pacer_(pacer) {
    const Forest& forest = base_.open.nodes;
    for (Index v = 0; v < count(forest); ++v) {
      if (forest[v].id >= count(position_)) position_.resize(forest[v].id + 1);
      position_[forest[v].id] = v;
    }
    split({whole.bound(), kNone}, pivot);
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
        incumbent_.concede(current_.bound);
        return close();
      }
      region_.emplace(apply(current_.decision), current_.bound, counting_, incumbent_, pacer_);
    }
    if (region_) work_on(*region_, allowance);
  }

 private:
  struct Decision {
    Index position;
    Fate fate;
    Index previous;
  };

  struct Branch {
    std::int64_t bound = 0;
    Index decision = kNone;
    bool operator<(const Branch& other) const {
      return std::pair(bound, decision) < std::pair(other.bound, other.decision);
    }
  };

  void work_on(Region& region, std::size_t allowance) {
    if (!region.tighten()) return close();
    current_.bound = region.bound();
    const bool fresh = !std::exchange(searched_, true);
    if (const std::optional<Index> pivot = region.pivot()) {
      split(current_, *pivot);
      return close();
    }
    if (fresh && !waiting_.empty() && current_.bound < waiting_.top().bound) {
      waiting_.push(current_);
      return close();
    }
    pacer_.within(allowance, [&] { region.search_core(); });
  }

  void close() {
    region_.reset();
    active_ = searched_ = false;
  }

  void split(Branch branch, Index pivot) {
    for (const Fate fate : {Fate::dropped, Fate::taken}) {
      waiting_.push({branch.bound, count(decisions_)});
      decisions_.push_back({position_[pivot], fate, branch.decision});
    }
    pacer_.require_memory(decisions_.size() * (sizeof(Decision) + sizeof(Branch)));
  }

  [[nodiscard]] Reduced apply(Index decision) const {
    Fates fates(base_.open.nodes.size());
    for (; decision != kNone; decision = decisions_[decision].previous) {
      fates[decisions_[decision].position] = decisions_[decision].fate;
    }
    propagate(base_.open.nodes, fates, pacer_);
    Reduced reduced = settled_copy(base_.open, fates, pacer_);
    reduced.taken.add(base_.taken);
    return reduced;
  }

  Reduced base_;
  bool counting_;
  Incumbent& incumbent_;
  Pacer& pacer_;
  std::vector<Index> position_;  // in base_, by id
  std::vector<Decision> decisions_;
  std::priority_queue<Branch> waiting_;
  Branch current_;
  std::optional<Region> region_;
  bool active_ = false;
  bool searched_ = false;
};

class Search {
 public:
  Search(Knapsack problem, double eps, bool counting, Pacer& pacer)
      : ceiling_(positive_value(problem.nodes)),
        counting_(counting),
        pacer_(pacer),
        incumbent_(eps),
        whole_({std::move(problem), {}}, ceiling_, counting, incumbent_, pacer) {}

  Selection run(std::size_t allowance) {
    Stop stop = Stop::none;
    try {
      pacer_.within(allowance, [this] {
        share_work();
        finished_ = true;
      });
    } catch (const Stopped& stopped) {
      stop = stopped.stop;
    }
    lower_ceiling(finished_ ? 0 : whole_.bound());
    if (branches_) lower_ceiling(branches_->bound());
    return {incumbent_.release(), ceiling_, stop};
  }

 private:
  // Takes a bound on all the sets that are still open.
  void lower_ceiling(std::int64_t open) {
    const Int128 bound = std::max<Int128>(open, incumbent_.conceded());
    if (bound < ceiling_) ceiling_ = static_cast<std::int64_t>(bound);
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
  // most of that has been settled.
  void start_branches() {
    if (branches_ && branches_->size() < 3 * whole_.problem().open.nodes.size()) return;
    const std::optional<Index> pivot = whole_.pivot();
    if (!pivot) return;
    if (branches_) lower_ceiling(branches_->bound());
    branches_.emplace(whole_, *pivot, counting_, incumbent_, pacer_);
    stalled_ = false;
  }

  // The branches may get by with less memory than the whole.
  void search_whole(std::size_t allowance) {
    try {
      pacer_.within(allowance, [this] { whole_.search_core(); });
    } catch (const Stopped& stopped) {
      if (stopped.stop != Stop::memory || !branches_) throw;
      stalled_ = true;
    }
  }

  std::int64_t ceiling_;
  bool counting_;
  Pacer& pacer_;
  Incumbent incumbent_;
  Region whole_;
  std::optional<Branches> branches_;
  bool stalled_ = false;
  bool finished_ = false;
};

}  // namespace

Selection search(Knapsack problem, double eps, Pacer& pacer) {
  return Search(std::move(problem), eps, true, pacer).run(Pacer::kUnlimited);
}

Selection search_briefly(Knapsack problem, std::size_t allowance, Pacer& pacer) {
  return pacer.muted([&] { return Search(std::move(problem), 0, false, pacer).run(allowance); });
}

}  // namespace addsup::trees
