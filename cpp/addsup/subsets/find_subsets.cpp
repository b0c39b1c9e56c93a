// Shares the work of finding matches among the searches.
#include "addsup/subsets/find_subsets.hpp"

#include <algorithm>

#include "addsup/subsets/halves_search.hpp"
#include "addsup/subsets/size_search.hpp"
#include "addsup/subsets/subset_sum.hpp"
#include "addsup/support/errors.hpp"

namespace addsup::subsets {
namespace {

// Asks subset_sum for subsets of any size. It may prove that none matches, or find the two that
// make a verdict long before the search by size has ruled out all smaller ones.
class Probe {
 public:
  Probe(const Query& query, const Reduced& runs, Collector& collector, Budget& budget)
      : query_(query), runs_(runs), collector_(collector), budget_(budget) {}

  // Goes on for `quota` units, in the half of the memory that the Sieve leaves.
  void run(std::size_t quota) {
    Pacer pacer(budget_, {0, budget_.memory_limit() / 2});
    // Its subsets tend to be large, so under a limit on size it can only prove that there are none.
    const std::size_t settled = query_.max_size < runs_.size() ? 1 : 2;
    pacer.within(quota, [&] {
      while (questions_ > 0 && collector_.listed() < settled) pacer.muted([&] { ask(pacer); });
    });
  }

  [[nodiscard]] bool proved_impossible() const { return impossible_; }

 private:
  void ask(Pacer& pacer) {
    const bool first = amounts_.empty();
    BestSum best;
    try {
      best = subset_sum(first ? runs_.amounts : amounts_, runs_.high,
                        {.tolerance = runs_.high - runs_.low}, pacer);
    } catch (const InfeasibleError&) {
      best.value = best.bound = runs_.low - 1;
    }
    if (best.value < runs_.low || best.chosen.empty()) {
      if (best.stop == Stop::time) throw Stopped(best.stop);
      impossible_ = first && best.bound < runs_.low;
      questions_ = 0;
      return;
    }
    --questions_;
    Pattern pattern;
    for (const std::int64_t place : best.chosen) {
      const std::size_t end = runs_.run_end[static_cast<std::size_t>(place)];
      const bool same_run = !pattern.empty() && runs_.run_end[pattern.back()] == end;
      const auto run = std::ranges::lower_bound(runs_.run_end, end) - runs_.run_end.begin();
      pattern.push_back(same_run ? pattern.back() + 1 : static_cast<std::size_t>(run));
    }
    // Without the run of its first amount, the next answer is another subset.
    if (first) amounts_ = runs_.amounts;
    std::fill_n(&amounts_[pattern[0]], runs_.run_end[pattern[0]] - pattern[0], 0);
    if (pattern.size() <= query_.max_size && collector_.accepts(pattern)) {
      collector_.keep_spare(std::move(pattern));
    }
  }

  const Query& query_;
  const Reduced& runs_;
  Collector& collector_;
  Budget& budget_;
  std::vector<std::int64_t> amounts_;  // after the first answer
  int questions_ = 2;
  bool impossible_ = false;
};

// Returns false if meeting in the middle has become the cheaper way.
bool search_by_size(const Query& query, const Reduced& runs, Collector& collector, Budget& budget) {
  // A fraction of a millisecond, in which most searches end and need no probe.
  constexpr std::size_t kFirstTurn = 1 << 15;
  Pacer pacer(budget);
  pacer.begin_stage(1);
  SizeSearch search(runs, runs.high - runs.low, budget);
  const SizeSearch::Visitor list = [&](const Pattern& pattern) {
    if (collector.accepts(pattern)) collector.add(pattern, search.bytes());
    return !collector.full();
  };
  search.start(runs.high, 1, query.max_size);
  Probe probe(query, runs, collector, budget);
  const std::size_t most = halves_work(runs, budget.memory_limit());
  // A probe starts afresh each turn, so turns grow fourfold: the lost ones add only a third.
  for (std::size_t turn = kFirstTurn;; turn = std::min(4 * turn, most - pacer.work())) {
    if (pacer.within(turn, [&] { search.run(list, pacer); })) return true;
    probe.run(turn);
    if (probe.proved_impossible()) return true;
    if (pacer.work() >= most) return false;
  }
}

}  // namespace

Found find_subsets(const Query& query, Budget& budget) {
  const Reduced runs(query, budget);
  Collector collector(query, runs, budget);
  return collector.finish(until_stopped([&] {
    if (runs.low <= runs.high && !search_by_size(query, runs, collector, budget)) {
      search_halves(query, runs, collector, budget);
    }
  }));
}

}  // namespace addsup::subsets
