// The pass that adds each value to the estimate of its group.
#include "addsup/summation/groups_kernel.hpp"

#include "addsup/summation/lanes.hpp"
#include "addsup/summation/prefetch.hpp"

ADDSUP_KERNEL_BEGIN
namespace addsup::summation::ADDSUP_ISA {

// As in add_prefixes, only the two additions go row by row, and what they lost is found in lanes.
// A whole tight addition for each row is a chain so long that the processor overlaps few of them.
bool add_to_groups(std::span<Group> groups, std::span<const double> x, const double* present,
                   const std::int64_t* codes, std::int64_t first) {
  constexpr std::size_t kRowsAtOnce = 256;
  constexpr std::size_t kAhead = 24;
  // So many groups fill half a megabyte, and begin to miss the second cache.
  const bool scattered = groups.size() > (std::size_t{1} << 14);
  const auto offset = static_cast<std::uint64_t>(first);
  Estimate* totals[kRowsAtOnce];
  double before[kRowsAtOnce] = {};
  double losses[kRowsAtOnce];
  for (std::size_t done = 0; done < x.size(); done += kRowsAtOnce) {
    const std::size_t count = simd::min(kRowsAtOnce, x.size() - done);
    for (std::size_t k = 0, i = done; k < count; ++k, ++i) {
      if (scattered && i + kAhead < x.size()) {
        prefetch(groups.data(), (codes[i + kAhead] - offset) * sizeof(Group));
      }
      const std::uint64_t code = codes[i] - offset;
      if (code >= groups.size()) return false;
      Group& group = groups[code];
      totals[k] = &group.total;
      before[k] = group.total.sum;
      group.total.sum = before[k] + x[i];
      const std::int64_t counted = present == nullptr ? 1 : static_cast<std::int64_t>(present[i]);
      group.tally = (group.tally + 2 * counted) | 1;
    }
    for (std::size_t k = 0; k < count; k += kLanes) {
      prefetch(&x[done + k], kRowsAtOnce * sizeof(double));
      const Lanes sum = read(before + k);
      const Lanes value = read_some(&x[done + k], count - k, 0);
      write(losses + k, lost_in_sum(sum, value, sum + value));
    }
    for (std::size_t k = 0; k < count; ++k) {
      before[k] = totals[k]->error;
      totals[k]->error = before[k] + losses[k];
    }
    for (std::size_t k = 0; k < count; k += kLanes) {
      prefetch(codes + done + k, kRowsAtOnce * sizeof(std::int64_t));
      const Lanes error = read(before + k);
      const Lanes loss = read(losses + k);
      const Lanes doubts = size_of(lost_in_sum(error, loss, error + loss));
      if (none(doubts != 0)) continue;
      for (std::size_t lane = 0; lane < simd::min(kLanes, count - k); ++lane) {
        totals[k + lane]->doubt += doubts[lane];
      }
    }
  }
  return true;
}

}  // namespace addsup::summation::ADDSUP_ISA
ADDSUP_KERNEL_END
