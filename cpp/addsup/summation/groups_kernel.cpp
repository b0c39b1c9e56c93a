// The pass that adds each value to the estimate of its group.
#include "addsup/summation/groups_kernel.hpp"

#include "addsup/summation/lanes.hpp"
#include "addsup/summation/prefetch.hpp"

ADDSUP_KERNEL_BEGIN
namespace addsup::summation::ADDSUP_ISA {

bool add_to_groups(std::span<Group> groups, std::span<const double> x, const double* present,
                   const std::int64_t* codes, std::int64_t first) {
  constexpr std::size_t kAhead = 24;
  // So many groups fill half a megabyte, and begin to miss the second cache.
  const bool scattered = groups.size() > (std::size_t{1} << 14);
  const auto offset = static_cast<std::uint64_t>(first);
  for (std::size_t i = 0; i < x.size(); ++i) {
    if (scattered && i + kAhead < x.size()) {
      prefetch(groups.data(),
               (static_cast<std::uint64_t>(codes[i + kAhead]) - offset) * sizeof(Group));
    }
    const std::uint64_t code = static_cast<std::uint64_t>(codes[i]) - offset;
    if (code >= groups.size()) return false;
    add<Care::tight>(groups[code].total, x[i]);
    const std::int64_t counted = present == nullptr ? 1 : static_cast<std::int64_t>(present[i]);
    groups[code].tally = (groups[code].tally + 2 * counted) | 1;
  }
  return true;
}

}  // namespace addsup::summation::ADDSUP_ISA
ADDSUP_KERNEL_END
