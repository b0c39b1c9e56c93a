// Shares the work of finding matches among the searches.
#include "addsup/subsets/find_subsets.hpp"

#include "addsup/subsets/halves_search.hpp"
#include "addsup/subsets/size_search.hpp"
#include "addsup/subsets/subset_sum.hpp"
#include "addsup/support/errors.hpp"

namespace addsup::subsets {
namespace {

enum class Window : std::uint8_t { unknown, reached, missed };

// Whether any subset at all, the empty one included, has its total in the window.
Window probe(const Ledger& ledger, double effort, Budget& budget) {
  try {
    const BestSum best =
        subset_sum(ledger.amounts, ledger.high,
                   {.tolerance = ledger.high - ledger.low, .effort = effort}, budget);
    if (best.value >= ledger.low) return Window::reached;
    return best.bound < ledger.low ? Window::missed : Window::unknown;
  } catch (const InfeasibleError&) {
    return Window::missed;
  }
}

// Returns whether the search is over, with no need to meet in the middle.
bool search_by_size(const Query& query, const Ledger& ledger, Collector& collector,
                    Budget& budget) {
  constexpr double kFirstEffort = 1 << 15;
  const double patience = std::max(halves_effort(ledger, budget), kFirstEffort);
  SizeSearch search(ledger, query.max_size, collector, budget);
  Window window = Window::unknown;
  double effort = kFirstEffort;
  while (!search.run(std::min(effort, patience))) {
    if (effort >= patience) return false;
    if (window == Window::unknown && collector.empty()) {
      window = probe(ledger, effort, budget);
      if (window == Window::missed) break;
    }
    effort *= 4;
  }
  return true;
}

}  // namespace

Found find_subsets(const Query& query, Budget& budget) {
  const Ledger ledger(query, budget);
  Collector collector(query, ledger, budget);
  if (ledger.low <= ledger.high && !search_by_size(query, ledger, collector, budget)) {
    search_halves(query, ledger, collector, budget);
  }
  return collector.finish();
}

}  // namespace addsup::subsets
