// Subset sum within an allowed miss, by condensing the list of totals.
//
// Moran ("General approximation algorithms for some arithmetical combinatorial problems") drops a
// total that is close to a smaller one, so the errors of all rounds add up. Here a total goes only
// if its two neighbours are within `enough` of each other. Every reachable total then stays
// between two kept ones that are so close, or else a kept one is within `enough` of the target.
// Errors do not add up, the list has at most 2 * target / enough + 2 entries, and a search that
// never gets within `enough` has the exact optimum.
#include <algorithm>

#include "addsup/subsets/nearest.hpp"
#include "addsup/subsets/sum_list.hpp"

namespace addsup::subsets {

Outcome search_condensed(const Goal& goal, Incumbent& best, Budget& budget) {
  // A tag names the last link of the subset's chain. Link 0 is the empty set.
  struct Link {
    std::uint32_t item, previous;
  };
  constexpr std::uint32_t kFresh = std::uint32_t{1} << 31;
  std::vector<Link> links(1);
  SumList totals{Tagged(0, 0)};
  Pacer pacer(budget);
  Tagged top = totals.back();
  Outcome outcome = Outcome::proved;
  for (std::size_t i = goal.items.size(); i-- > 0 && outcome == Outcome::proved;) {
    const std::size_t linked = links.size() + totals.size();
    const std::size_t bytes = 3 * linked * sizeof(Link) + 4 * totals.size() * sizeof(Tagged);
    if (linked >= kFresh || !budget.fits(static_cast<double>(bytes))) {
      outcome = Outcome::out_of_memory;
      break;
    }
    const auto mark = [](std::uint32_t tag) { return tag | kFresh; };
    totals = merge_shifted<true>(totals, totals, goal.items[i].weight, goal.target, mark, pacer);
    if (totals.empty()) {
      outcome = Outcome::out_of_time;
      break;
    }
    std::size_t kept = 1;
    for (std::size_t k = 1; k < totals.size(); ++k) {
      pacer.poll();
      if (k + 1 < totals.size() && totals[k + 1].sum - totals[kept - 1].sum <= goal.enough)
        continue;
      Tagged entry = totals[k];
      if (entry.tag >= kFresh) {
        links.push_back({static_cast<std::uint32_t>(i), entry.tag - kFresh});
        entry.tag = static_cast<std::uint32_t>(links.size() - 1);
      }
      totals[kept++] = entry;
    }
    totals.resize(kept);
    top = totals.back();
    if (goal.target - top.sum <= goal.enough) outcome = Outcome::enough;
    budget.report(1 - static_cast<double>(i) / static_cast<double>(goal.items.size()));
  }
  if (goal.target - top.sum < best.miss) {
    best.miss = goal.target - top.sum;
    std::ranges::fill(best.taken, 0);
    for (std::uint32_t at = top.tag; at != 0; at = links[at].previous) {
      best.taken[links[at].item] = 1;
    }
  }
  return outcome;
}

}  // namespace addsup::subsets
