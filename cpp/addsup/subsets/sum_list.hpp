// Ascending lists of subset sums, grown one item at a time by a linear merge (Horowitz and Sahni,
// "Computing partitions with applications to the knapsack problem").
//
// Each sum carries a tag, from which its owner recovers the subset. A list may hold hundreds of
// millions of entries, so they are packed and never zeroed.
#pragma once

#include <algorithm>
#include <cassert>
#include <cstdint>

#include "addsup/subsets/items.hpp"
#include "addsup/support/huge_pages.hpp"

namespace addsup::subsets {

#pragma pack(push, 4)
struct Tagged {
  Tagged() {}  // not "= default", which would have resize() clear the memory
  Tagged(Sum total, std::uint32_t label) : sum(total), tag(label) {}
  Sum sum;
  std::uint32_t tag;
};
#pragma pack(pop)

using SumList = HugeVector<Tagged>;

// The memory that lists of this many entries keep resident while they grow. The shorter lists that
// they replaced add up to half as much, and malloc gives back only blocks of over 32 MiB.
inline std::size_t resident_bytes(std::size_t entries) {
  const std::size_t bytes = entries * sizeof(Tagged);
  return bytes + std::min(bytes / 2, std::size_t{96} << 20);
}

inline std::size_t count_up_to(const SumList& list, Sum most) {
  const auto fits = [most](const Tagged& entry) { return entry.sum <= most; };
  return static_cast<std::size_t>(std::partition_point(list.begin(), list.end(), fits) -
                                  list.begin());
}

// Merges `kept` with the sums of `moved` raised by `shift`, up to `most`; a moved entry takes the
// tag retag(its tag). With kDistinct a tie keeps only the entry of `kept`. Both lists start with
// the sum 0. Spends a unit an entry.
template <bool kDistinct, class Retag>
SumList merge_shifted(const SumList& kept, const SumList& moved, Sum shift, Sum most,
                      const Retag& retag, Pacer& pacer) {
  constexpr std::size_t kBlock = 4096;
  assert(kept.front().sum == 0 && moved.front().sum == 0);
  const std::size_t kept_end = count_up_to(kept, most);
  const std::size_t moved_end = shift > most ? 0 : count_up_to(moved, most - shift);
  SumList merged(kept_end + moved_end);
  Tagged* out = merged.data();
  std::size_t i = 0, j = 0;
  while (i < kept_end || j < moved_end) {
    const std::size_t i_stop = std::min(kept_end, i + kBlock);
    const std::size_t j_stop = std::min(moved_end, j + kBlock);
    const Tagged* const before = out;
    if (j == moved_end) {
      while (i < i_stop) *out++ = kept[i++];
    } else if (i == kept_end) {
      for (; j < j_stop; ++j) *out++ = {moved[j].sum + shift, retag(moved[j].tag)};
    }
    // The comparison is a coin toss, so nothing branches on it.
    while (i < i_stop && j < j_stop) {
      const Sum old = kept[i].sum, fresh = moved[j].sum + shift;
      const std::uint32_t stays = old <= fresh ? 1 : 0;
      *out++ = {std::min(old, fresh), (kept[i].tag & -stays) | (retag(moved[j].tag) & (stays - 1))};
      i += stays;
      j += kDistinct ? static_cast<std::size_t>(fresh <= old) : 1 - stays;
    }
    pacer.spend(static_cast<std::size_t>(out - before));
  }
  merged.resize(static_cast<std::size_t>(out - merged.data()));
  return merged;
}

}  // namespace addsup::subsets
