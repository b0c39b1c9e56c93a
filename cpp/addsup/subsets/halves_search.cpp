// The two lists and their sweep. A sum's tag has one digit a run: how many it takes from the run
// or, for a negative amount, how many it gives back. So all listed sums grow from 0.
#include "addsup/subsets/halves_search.hpp"

#include <array>
#include <map>

#include "addsup/subsets/sum_list.hpp"

namespace addsup::subsets {
namespace {

constexpr double kMostEntries = 0x1p32;

struct Half {
  std::vector<std::size_t> starts;  // of its runs
  double entries = 1;
  double written = 0;  // by all its merges: each copy in a run takes one
};

std::array<Half, 2> split(const Runs& runs) {
  std::array<Half, 2> halves;
  for (std::size_t at = 0; at < runs.size(); at = runs.run_end[at]) {
    Half& half = halves[halves[1].entries < halves[0].entries ? 1 : 0];
    half.starts.push_back(at);
    const auto length = static_cast<double>(runs.run_end[at] - at);
    half.written += half.entries * length * (length + 3) / 2;
    half.entries *= length + 1;
    if (half.entries >= kMostEntries) break;
  }
  return halves;
}

SumList list_sums(const Runs& runs, const Half& half, Sum most, Pacer& pacer) {
  SumList sums{Tagged(0, 0)};
  std::uint32_t digit = 1;
  for (const std::size_t run : half.starts) {
    const auto length = static_cast<std::uint32_t>(runs.run_end[run] - run);
    const auto one_more = [digit](std::uint32_t tag) { return tag + digit; };
    SumList grown;
    for (std::uint32_t copy = 0; copy < length; ++copy) {
      grown = merge_shifted<false>(sums, copy == 0 ? sums : grown, magnitude(runs.amounts[run]),
                                   most, one_more, pacer);
    }
    sums.swap(grown);
    digit *= length + 1;
  }
  return sums;
}

void decode(const Runs& runs, const Half& half, std::uint32_t tag, Pattern& pattern) {
  for (const std::size_t run : half.starts) {
    const auto length = static_cast<std::uint32_t>(runs.run_end[run] - run);
    const std::uint32_t digit = tag % (length + 1);
    tag /= length + 1;
    const std::uint32_t taken = runs.amounts[run] < 0 ? length - digit : digit;
    for (std::uint32_t k = 0; k < taken; ++k) pattern.push_back(run + k);
  }
}

}  // namespace

std::size_t halves_work(const Runs& runs, std::size_t bytes) {
  const auto [left, right] = split(runs);
  const double longer = std::max(left.entries, right.entries);
  const double entries = left.entries + right.entries;
  // The last merge holds its input beside its output.
  const bool fits =
      longer < kMostEntries && resident_bytes(static_cast<std::size_t>(entries + longer)) <= bytes;
  // A step of the search by size takes as long as writing two entries.
  const double work = std::min((left.written + right.written) / 2, 0x1p62);
  return fits ? static_cast<std::size_t>(work) : Pacer::kUnlimited;
}

void search_halves(const Query& query, const Reduced& runs, Collector& collector, Budget& budget) {
  std::int64_t refunds = 0;
  for (const std::int64_t amount : runs.amounts) refunds -= std::min<std::int64_t>(amount, 0);
  if (runs.high + refunds < 0) return;
  const auto high = static_cast<Sum>(runs.high + refunds);
  const auto low = static_cast<Sum>(std::max<std::int64_t>(runs.low + refunds, 0));
  const std::array<Half, 2> halves = split(runs);
  Pacer pacer(budget);
  const SumList left = list_sums(runs, halves[0], high, pacer);
  const SumList right = list_sums(runs, halves[1], high, pacer);
  const std::size_t list_bytes = resident_bytes(left.size() + right.size());

  // One pattern past the limit shows that there are more.
  std::multimap<std::size_t, Pattern> smallest;
  std::size_t max_size = query.max_size, end = right.size(), bytes = 0;
  Pattern pattern;
  const Stop stop = until_stopped([&] {
    for (const Tagged& entry : left) {
      pacer.spend();
      while (end > 0 && entry.sum + right[end - 1].sum > high) --end;
      for (std::size_t j = end; j > 0 && entry.sum + right[j - 1].sum >= low; --j) {
        pacer.spend(runs.size());
        pattern.clear();
        decode(runs, halves[0], entry.tag, pattern);
        decode(runs, halves[1], right[j - 1].tag, pattern);
        if (pattern.empty() || pattern.size() > max_size || !collector.accepts(pattern)) continue;
        std::ranges::sort(pattern);
        smallest.emplace(pattern.size(), pattern);
        if (smallest.size() - 1 > query.limit) {
          smallest.erase(std::prev(smallest.end()));
          max_size = smallest.rbegin()->first - 1;
        } else {
          // Each may yet become two spares, which take time to hand over.
          bytes += 2 * Collector::bytes_for(pattern.size());
          budget.set_aside(4e-6);
          pacer.require_memory(list_bytes + collector.bytes() + bytes);
        }
      }
    }
  });
  collector.start_over();
  for (const auto& [size, match] : smallest) collector.keep_spare(match);
  if (stop != Stop::none) throw Stopped(stop);
  for (const auto& [size, match] : smallest) {
    if (!collector.full()) collector.add(match, list_bytes + bytes);
  }
}

}  // namespace addsup::subsets
