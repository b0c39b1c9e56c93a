// Subset sum within an allowed miss, by condensing the list of totals.
//
// Moran ("General approximation algorithms for some arithmetical combinatorial problems") drops a
// total that is close to a smaller one, so the errors of all rounds add up. Here a total goes only
// if its two neighbours are within `enough` of each other. Every reachable total then stays
// between two kept ones that are so close, or else a kept one is within `enough` of the target.
// Errors do not add up, the list has at most 2 * target / enough + 2 entries, and a search that
// never gets within `enough` has the exact optimum.
#include <algorithm>
#include <cassert>

#include "addsup/subsets/nearest.hpp"
#include "addsup/subsets/sum_list.hpp"

namespace addsup::subsets {
namespace {

// One item of a subset, and the link that holds the rest of it. Link 0 is the empty set.
struct Link {
  std::uint32_t item, previous;
};

// A tag names the last link of its subset. With this bit, the round's item is yet to be linked.
constexpr std::uint32_t kFresh = std::uint32_t{1} << 31;

void condense(SumList& totals, Sum gap, std::uint32_t item, HugeVector<Link>& links, Pacer& pacer) {
  std::size_t kept = 1;
  for (std::size_t k = 1; k < totals.size(); ++k) {
    pacer.poll();
    if (k + 1 < totals.size() && totals[k + 1].sum - totals[kept - 1].sum <= gap) continue;
    Tagged entry = totals[k];
    if (entry.tag >= kFresh) {
      links.push_back({item, entry.tag - kFresh});
      entry.tag = static_cast<std::uint32_t>(links.size() - 1);
    }
    totals[kept++] = entry;
  }
  totals.resize(kept);
}

}  // namespace

void search_condensed(const Goal& goal, Incumbent& best, Pacer& pacer) {
  assert(!goal.from_above);
  const std::size_t n = goal.items.size();
  HugeVector<Link> links(1);
  SumList totals{Tagged(0, 0)};
  const Stop stop = until_stopped([&] {
    for (std::size_t i = n; i-- > 0 && goal.target - totals.back().sum > goal.enough;) {
      // Growing links hold their old array beside one twice as long. A merge holds two lists, each
      // with room for twice the totals.
      const std::size_t linked = links.size() + totals.size();
      if (linked >= kFresh) throw Stopped(Stop::memory);
      pacer.require_memory(3 * linked * sizeof(Link) + resident_bytes(4 * totals.size()));
      const auto mark = [](std::uint32_t tag) { return tag | kFresh; };
      totals = merge_shifted<true>(totals, totals, goal.items[i].weight, goal.target, mark, pacer);
      condense(totals, goal.enough, static_cast<std::uint32_t>(i), links, pacer);
      pacer.report(n - i, n);
    }
  });
  if (const Tagged top = totals.back(); goal.target - top.sum < best.miss) {
    best.miss = goal.target - top.sum;
    std::ranges::fill(best.taken, 0);
    for (std::uint32_t at = top.tag; at != 0; at = links[at].previous) {
      best.taken[links[at].item] = 1;
    }
  }
  if (stop != Stop::none) throw Stopped(stop);
}

}  // namespace addsup::subsets
