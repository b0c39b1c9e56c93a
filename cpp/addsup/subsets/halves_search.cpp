// The two lists and their sweep. A sum's tag has one digit a run: how many it takes from the run
// or, for a negative amount, how many it gives back. So all listed sums grow from 0.
#include "addsup/subsets/halves_search.hpp"

#include <array>
#include <limits>
#include <map>

#include "addsup/subsets/sum_list.hpp"

namespace addsup::subsets {
namespace {

constexpr double kMostEntries = 0x1p32;

struct Half {
  std::vector<std::size_t> runs;  // by their first positions
  double entries = 1;
};

std::array<Half, 2> split(const Ledger& ledger) {
  std::array<Half, 2> halves;
  for (std::size_t at = 0; at < ledger.size(); at = ledger.run_end[at]) {
    Half& half = halves[halves[1].entries < halves[0].entries ? 1 : 0];
    half.runs.push_back(at);
    half.entries *= static_cast<double>(ledger.run_end[at] - at + 1);
    if (half.entries >= kMostEntries) break;
  }
  return halves;
}

// Empty if the time ran out.
SumList list_sums(const Ledger& ledger, const Half& half, Sum most, Pacer& pacer) {
  SumList sums{Tagged(0, 0)};
  std::uint32_t digit = 1;
  for (const std::size_t run : half.runs) {
    const auto length = static_cast<std::uint32_t>(ledger.run_end[run] - run);
    const auto one_more = [digit](std::uint32_t tag) { return tag + digit; };
    SumList grown;
    for (std::uint32_t copy = 0; copy < length; ++copy) {
      grown = merge_shifted<false>(sums, copy == 0 ? sums : grown, magnitude(ledger.amounts[run]),
                                   most, one_more, pacer);
      if (grown.empty()) return grown;
    }
    sums.swap(grown);
    digit *= length + 1;
  }
  return sums;
}

void decode(const Ledger& ledger, const Half& half, std::uint32_t tag, Pattern& pattern) {
  for (const std::size_t run : half.runs) {
    const auto length = static_cast<std::uint32_t>(ledger.run_end[run] - run);
    const std::uint32_t digit = tag % (length + 1);
    tag /= length + 1;
    const std::uint32_t taken = ledger.amounts[run] < 0 ? length - digit : digit;
    for (std::uint32_t k = 0; k < taken; ++k) pattern.push_back(run + k);
  }
}

}  // namespace

double halves_effort(const Ledger& ledger, const Budget& budget) {
  const auto [left, right] = split(ledger);
  const double longer = std::max(left.entries, right.entries);
  const double entries = left.entries + right.entries;
  // The last merge holds its input beside its output.
  const bool fits = longer < kMostEntries && budget.fits((entries + longer) * sizeof(Tagged));
  return fits ? entries : std::numeric_limits<double>::infinity();
}

void search_halves(const Query& query, const Ledger& ledger, Collector& collector, Budget& budget) {
  std::int64_t refunds = 0;
  for (const std::int64_t amount : ledger.amounts) refunds -= std::min<std::int64_t>(amount, 0);
  if (ledger.high + refunds < 0) return;
  const auto high = static_cast<Sum>(ledger.high + refunds);
  const auto low = static_cast<Sum>(std::max<std::int64_t>(ledger.low + refunds, 0));
  const std::array<Half, 2> halves = split(ledger);
  Pacer pacer(budget);
  const SumList left = list_sums(ledger, halves[0], high, pacer);
  const SumList right = list_sums(ledger, halves[1], high, pacer);
  if (left.empty() || right.empty()) return collector.stop(Stop::time);

  // One pattern past the limit shows that there are more.
  std::multimap<std::size_t, Pattern> smallest;
  std::size_t max_size = query.max_size, end = right.size();
  double bytes = static_cast<double>((left.size() + right.size()) * sizeof(Tagged));
  Pattern pattern;
  for (const Tagged& entry : left) {
    if (pacer.expired()) return collector.stop(Stop::time);
    while (end > 0 && entry.sum + right[end - 1].sum > high) --end;
    for (std::size_t j = end; j > 0 && entry.sum + right[j - 1].sum >= low; --j) {
      if (pacer.expired(ledger.size())) return collector.stop(Stop::time);
      pattern.clear();
      decode(ledger, halves[0], entry.tag, pattern);
      decode(ledger, halves[1], right[j - 1].tag, pattern);
      if (pattern.empty() || pattern.size() > max_size || !collector.accepts(pattern)) continue;
      std::ranges::sort(pattern);
      smallest.emplace(pattern.size(), pattern);
      if (smallest.size() - 1 > query.limit) {
        smallest.erase(std::prev(smallest.end()));
        max_size = smallest.rbegin()->first - 1;
      } else {
        bytes += Collector::bytes_for(pattern.size());
        if (!budget.fits(bytes)) return collector.stop(Stop::memory);
      }
    }
  }
  collector.clear();
  for (const auto& [size, match] : smallest) {
    if (!collector.add(match)) return;
  }
}

}  // namespace addsup::subsets
