// Radix sort from the lowest digit, over the bits in which the keys differ.
#include "addsup/rounding/key_order.hpp"

#include <array>
#include <bit>
#include <numeric>

namespace addsup::rounding {

std::vector<std::int64_t> key_order(std::span<const std::int64_t> keys, Pacer& pacer) {
  constexpr std::uint64_t kDigits = 1 << 11;
  constexpr std::uint64_t kSign = std::uint64_t{1} << 63;
  struct Item {
    std::uint64_t key;
    std::int64_t position;
  };
  std::vector<Item> items;
  items.reserve(keys.size());
  std::uint64_t unsorted = 0;
  for (const std::int64_t key : keys) {
    pacer.poll();
    unsorted |= static_cast<std::uint64_t>(key ^ keys[0]);
    items.push_back({static_cast<std::uint64_t>(key) ^ kSign, std::ssize(items)});
  }
  std::vector<Item> moved(items.size());
  while (unsorted != 0) {
    const int shift = std::countr_zero(unsorted);
    unsorted &= ~((kDigits - 1) << shift);
    std::array<std::size_t, kDigits> next{};
    for (const Item& item : items) {
      pacer.poll();
      ++next[(item.key >> shift) % kDigits];
    }
    std::exclusive_scan(next.begin(), next.end(), next.begin(), std::size_t{0});
    for (const Item& item : items) {
      pacer.poll();
      moved[next[(item.key >> shift) % kDigits]++] = item;
    }
    items.swap(moved);
  }
  std::vector<std::int64_t> order;
  order.reserve(items.size());
  for (const Item& item : items) {
    pacer.poll();
    order.push_back(item.position);
  }
  return order;
}

}  // namespace addsup::rounding
