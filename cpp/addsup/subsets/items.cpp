// Sorting and divisors of weights.
#include "addsup/subsets/items.hpp"

#include <algorithm>
#include <array>
#include <numeric>

namespace addsup::subsets {

void sort_by_weight(std::vector<Item>& items, Pacer& pacer) {
  // Insertion takes n^2 / 4 moves; at 64 items that is what the counters of two radix passes cost.
  if (items.size() <= 64) {
    for (std::size_t i = 1; i < items.size(); ++i) {
      const Item item = items[i];
      std::size_t at = i;
      for (; at > 0 && items[at - 1].weight > item.weight; --at) items[at] = items[at - 1];
      items[at] = item;
    }
    return;
  }
  Sum varying = 0;
  for (const Item& item : items) varying |= item.weight ^ items[0].weight;
  std::vector<Item> sorted(items.size());
  for (int shift = 0; shift < 64; shift += 8) {
    if ((varying >> shift & 255) == 0) continue;
    std::array<std::size_t, 256> next{};
    for (const Item& item : items) ++next[item.weight >> shift & 255];
    std::exclusive_scan(next.begin(), next.end(), next.begin(), std::size_t{0});
    for (const Item& item : items) sorted[next[item.weight >> shift & 255]++] = item;
    items.swap(sorted);
    pacer.poll(items.size());
  }
}

UInt128 total_weight(Items items) {
  UInt128 total = 0;
  for (const Item& item : items) total += item.weight;
  return total;
}

Sum common_divisor(Items items, Pacer& pacer) {
  Sum divisor = 0;
  for (std::size_t i = 0; i < items.size() && divisor != 1; ++i) {
    pacer.poll();
    if (divisor == 0 || items[i].weight % divisor != 0) {
      divisor = std::gcd(divisor, items[i].weight);
    }
  }
  return divisor;
}

Sum near_divisor(Items items, Pacer& pacer) {
  // Six random multiples of d have a gcd above d in 2% of draws. With a quarter of the weights as
  // exceptions, one of 16 samples is free of them 19 times in 20. Callers keep the exceptions in a
  // 32-bit mask.
  constexpr std::size_t kSamples = 16, kSampleSize = 6, kMostExceptions = 24;
  const std::size_t n = items.size(), allowed = std::min(n / 4, kMostExceptions);
  if (n < 2 * kSampleSize) return 1;
  Sum best = 1;
  for (std::size_t sample = 0; sample < kSamples; ++sample) {
    // Spread out, since neighbours in sorted order are often equal.
    Sum divisor = 0;
    for (std::size_t k = 0; k < kSampleSize; ++k) {
      const std::size_t at = (k * kSamples + sample) * n / (kSamples * kSampleSize);
      divisor = std::gcd(divisor, items[at].weight);
    }
    if (divisor <= best) continue;
    std::size_t exceptions = 0;
    for (std::size_t i = 0; i < n && exceptions <= allowed; ++i) {
      pacer.poll();
      exceptions += items[i].weight % divisor != 0 ? 1 : 0;
    }
    if (exceptions <= allowed) best = divisor;
  }
  return best;
}

}  // namespace addsup::subsets
