// Reachable totals as bits: see search_bitset in nearest.hpp.
//
// No table of choices is kept. The subset is recovered by splitting the items in two, finding how
// the halves share the total, and going on in each half: two bitsets, and about twice the time.
#include <algorithm>
#include <bit>
#include <cassert>
#include <limits>
#include <utility>

#include "addsup/subsets/nearest.hpp"
#include "addsup/subsets/shift_kernel.hpp"
#include "addsup/support/huge_pages.hpp"

namespace addsup::subsets {
namespace {

constexpr std::size_t kWordsPerUnit = 6;  // shifted in the time that one list entry takes

class Totals {
 public:
  // Starts again with only the total 0, and will keep those up to `most`.
  void reset(Sum most) {
    words_.reserve(most / 64 + 2);
    words_.assign({0, 1});
    most_ = most;
    top_ = 0;
  }

  void add(Sum weight, Pacer& pacer) {
    if (weight > most_) return;
    top_ = std::min(most_, top_ + weight);
    const std::size_t skip = weight / 64, size = top_ / 64 + 2;
    while (words_.size() < size) {
      const std::size_t count = std::min(size - words_.size(), kBlock);
      words_.resize(words_.size() + count);
      pacer.spend(1 + count / kWordsPerUnit);
    }
    for (std::size_t end = size; end > skip + 1;) {
      const std::size_t count = std::min(end - skip - 1, kBlock);
      end -= count;
      ADDSUP_DISPATCH(or_shifted(&words_[end], &words_[end - skip], count, weight % 64));
      pacer.spend(1 + count / kWordsPerUnit);
    }
  }

  [[nodiscard]] Sum top() const { return top_; }

  // Bit k tells whether the total 64 * index + k is reached. It may lie past `most`.
  [[nodiscard]] std::uint64_t word(std::size_t index) const {
    return index + 1 < words_.size() ? words_[index + 1] : 0;
  }

  [[nodiscard]] bool has(Sum total) const { return (word(total / 64) >> total % 64 & 1) != 0; }

  // Bit k tells whether total - k is reached.
  [[nodiscard]] std::uint64_t downward_from(Sum total) const {
    const std::size_t index = total / 64;
    const unsigned place = total % 64;
    std::uint64_t bits = word(index) << (63 - place) | word(index - 1) >> 1 >> place;
    bits = (bits >> 1 & 0x5555555555555555) | (bits & 0x5555555555555555) << 1;
    bits = (bits >> 2 & 0x3333333333333333) | (bits & 0x3333333333333333) << 2;
    bits = (bits >> 4 & 0x0f0f0f0f0f0f0f0f) | (bits & 0x0f0f0f0f0f0f0f0f) << 4;
    return __builtin_bswap64(bits);
  }

 private:
  static constexpr std::size_t kBlock = std::size_t{1} << 15;

  HugeVector<std::uint64_t> words_;  // after one zero word, which the kernel reads
  Sum most_ = 0, top_ = 0;
};

// The least miss, below `miss`, of any total reached; or `miss`.
Sum least_miss(const Goal& goal, const Totals& totals, Sum miss, Pacer& pacer) {
  for (Sum gap = 0; gap < miss; gap += 64) {
    pacer.poll();
    std::uint64_t bits = 0;
    if (goal.from_above) {
      const Sum at = goal.target + gap;
      bits = totals.word(at / 64) >> at % 64 | totals.word(at / 64 + 1) << 1 << (63 - at % 64);
    } else {
      bits = totals.downward_from(goal.target - gap);
    }
    if (bits != 0) return std::min(miss, gap + static_cast<Sum>(std::countr_zero(bits)));
  }
  return miss;
}

// Flags a subset of `items` with this total, which one has.
void recover(Items items, Sum total, Totals& left, std::vector<std::uint8_t>& taken, Pacer& pacer) {
  struct Part {
    std::size_t first, count;
    Sum total;
    bool inverted;  // the total is that of the items left out
  };
  Totals right;
  for (std::vector<Part> parts{{0, items.size(), total, false}}; !parts.empty();) {
    Part part = parts.back();
    parts.pop_back();
    const Items own = items.subspan(part.first, part.count);
    if (const UInt128 others = total_weight(own) - part.total; others < part.total) {
      part.total = static_cast<Sum>(others);
      part.inverted = !part.inverted;
    }
    if (part.total == 0) {
      std::fill_n(taken.data() + part.first, part.count, part.inverted);
      continue;
    }
    const std::size_t half = part.count / 2;
    left.reset(part.total);
    right.reset(part.total);
    for (std::size_t i = 0; i < part.count; ++i) {
      (i < half ? left : right).add(own[i].weight, pacer);
    }
    Sum share = (part.total - right.top()) / 64 * 64;
    std::uint64_t both = 0;
    for (; (both = left.word(share / 64) & right.downward_from(part.total - share)) == 0;
         share += 64) {
      assert(share <= part.total);
      pacer.spend();
    }
    share += static_cast<Sum>(std::countr_zero(both));
    parts.push_back({part.first, half, share, part.inverted});
    parts.push_back({part.first + half, part.count - half, part.total - share, part.inverted});
  }
}

}  // namespace

double bitset_work(const Goal& goal, const Incumbent& best, std::size_t bytes) {
  if (reach(goal, best) / 4 > bytes) return std::numeric_limits<double>::infinity();
  const auto most = static_cast<double>(reach(goal, best));
  // Clearing fresh memory and scanning it cost about eight passes.
  double top = 0, bits = 8 * most;
  for (const Item& item : goal.items) {
    const auto weight = static_cast<double>(item.weight);
    top = std::min(most, top + weight);
    bits += std::max(top - weight, 0.0);
  }
  return bits / (64 * kWordsPerUnit);
}

void search_bitset(const Goal& goal, Incumbent& best, Pacer& pacer) {
  pacer.require_memory(reach(goal, best) / 4);
  Totals totals;
  totals.reset(reach(goal, best));
  const auto total_at = [&goal](Sum miss) {
    return goal.from_above ? goal.target + miss : goal.target - miss;
  };
  std::size_t used = 0;
  while (used < goal.items.size() && !totals.has(goal.target) &&
         !totals.has(total_at(goal.enough))) {
    totals.add(goal.items[used++].weight, pacer);
    pacer.report(used, 2 * goal.items.size());
  }
  if (const Sum miss = least_miss(goal, totals, best.miss, pacer); miss < best.miss) {
    std::vector<std::uint8_t> taken(goal.items.size());
    recover(goal.items.first(used), total_at(miss), totals, taken, pacer);
    best = {miss, std::move(taken)};
  }
}

}  // namespace addsup::subsets
