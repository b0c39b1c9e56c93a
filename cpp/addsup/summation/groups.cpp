// The two passes of a sum by group.
#include "addsup/summation/groups.hpp"

#include <algorithm>
#include <cassert>
#include <cmath>
#include <limits>
#include <stdexcept>
#include <utility>
#include <vector>

#include "addsup/summation/bulk_sum.hpp"
#include "addsup/summation/certify_kernel.hpp"
#include "addsup/summation/exact_moments.hpp"
#include "addsup/summation/groups_kernel.hpp"
#include "addsup/summation/printed_sum.hpp"
#include "addsup/support/huge_pages.hpp"

namespace addsup::summation {
namespace {

// Calls take(index of the first, values, present) over the whole line, in order. `present` is as
// add_to_groups takes it.
template <class Take>
void for_blocks(const Grouping& job, Pacer& pacer, const Take& take) {
  Buffer buffer;
  Buffer present;
  for (std::size_t done = 0; done < job.along.size; done += kBufferSize) {
    const Axis run{std::min(kBufferSize, job.along.size - done), job.along.step};
    double* const marks = job.source.skips() ? present.data() : nullptr;
    if (marks != nullptr) present.fill(1);
    take(done, job.source.doubles(run.step * done, run, buffer.data(), marks), marks);
    pacer.poll(run.size);
  }
}

// Returns the count of each group that is left open, and 0 for the others; nothing if none is.
std::vector<std::size_t> estimate(const Grouping& job, std::span<double> out,
                                  std::span<std::int64_t> counts, Pacer& pacer) {
  HugeVector<Group> groups;
  groups.reserve(out.size());
  while (groups.size() < out.size()) {
    groups.resize(std::min(out.size(), groups.size() + kBufferSize));
    pacer.poll(kBufferSize);
  }
  for_blocks(job, pacer, [&](std::size_t done, std::span<const double> x, const double* present) {
    if (!ADDSUP_DISPATCH(add_to_groups(groups, x, present, &job.codes[done], job.first))) {
      throw std::invalid_argument("a group code is out of range");
    }
  });
  std::vector<std::size_t> open;
  for (std::size_t k = 0; k < groups.size(); ++k, pacer.poll()) {
    const Group& group = groups[k];
    counts[k] = group.tally == 0 ? -1 : group.tally / 2;
    if (counts[k] <= 0) {
      out[k] = is_total(job.measure.statistic) ? 0 : kNaN;
      continue;
    }
    out[k] = job.measure.printed
                 ? kNaN
                 : ADDSUP_DISPATCH(round_one({group.total, {}}, counts[k], job.measure));
    if (!std::isnan(out[k])) continue;
    open.resize(groups.size());
    open[k] = counts[k];
  }
  return open;
}

void add_all(PrintedSum& total, std::span<const double> x) { total.add(x); }

void add_all(ExactMoments& total, std::span<const double> x) {
  BulkSum bulk(total.first);
  bulk.add(x);
  bulk.flush();
}

// Sums exactly each group that is open. Its count becomes its cursor in a list of all their values.
template <class Total>
void settle(const Grouping& job, std::span<double> out, std::span<const std::int64_t> counts,
            std::vector<std::size_t> cursors, Pacer& pacer) {
  constexpr std::size_t kClosed = std::numeric_limits<std::size_t>::max();
  constexpr std::size_t kLongest = std::size_t{1} << 16;
  std::size_t size = 0;
  for (std::size_t& cursor : cursors) {
    cursor = cursor == 0 ? kClosed : std::exchange(size, size + cursor);
  }
  HugeVector<double> members(size);
  for_blocks(job, pacer, [&](std::size_t done, std::span<const double> x, const double* present) {
    for (std::size_t k = 0; k < x.size(); ++k) {
      std::size_t& cursor = cursors[job.codes[done + k] - job.first];
      if (cursor != kClosed && (present == nullptr || present[k] != 0)) members[cursor++] = x[k];
    }
  });
  Total total;
  for (std::size_t group = 0, done = 0; group < out.size(); ++group) {
    if (cursors[group] == kClosed) continue;
    total.clear();
    while (done < cursors[group]) {
      const std::size_t count = std::min(kLongest, cursors[group] - done);
      add_all(total, {&members[done], count});
      done += count;
      pacer.poll(count);
    }
    out[group] = total.round(job.measure, counts[group]);
  }
}

}  // namespace

void reduce_groups(const Grouping& job, std::span<double> out, std::span<std::int64_t> counts,
                   Budget& budget) {
  assert(job.codes.size() == job.along.size && counts.size() == out.size());
  Pacer pacer(budget);
  std::vector<std::size_t> open = estimate(job, out, counts, pacer);
  if (open.empty()) return;
  const auto exactly = job.measure.printed ? settle<PrintedSum> : settle<ExactMoments>;
  exactly(job, out, counts, std::move(open), pacer);
}

}  // namespace addsup::summation
