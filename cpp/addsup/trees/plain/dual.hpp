// The linear programmes of a plain knapsack, solved in their duals.
//
// Give weight a price, and each item a price too. An item's reduced cost is its value less both.
// The base set holds the items of positive reduced cost and none of negative, and to flip an item
// is to put it on the other side. Then, for every set X,
//
//   value(X) = bound - the magnitudes of the reduced costs of its flips
//                    - price * (capacity - weight(X)) - item price * (count - |X|).
//
// No term after the first is negative if X fits and lies on the side of `count` that the item
// price stands for: at most so many items for a positive price, and at least for a negative one.
// The count, and so the item price, may be of the heavy items alone.
// Everything is scaled by the price's denominator and held in 128 bits, so it is exact.
#pragma once

#include <algorithm>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "addsup/trees/relaxation.hpp"

namespace addsup::trees {

// Both are positive, and the weight is at most the capacity.
struct Item {
  std::int64_t weight;
  std::int64_t value;
};

struct Items : std::span<const Item> {
  Item total;
  Item largest;  // at least the greatest weight, and the greatest value, but less than twice those
  std::int64_t least_counted = 0;  // lighter items do not count, and pay no item price

  [[nodiscard]] bool counts(Item item) const { return item.weight >= least_counted; }

  // Runs loop(reduced cost), where that takes an item and works in 64 bits if they are enough.
  template <class Loop>
  auto with_reduced_costs(Price price, Int128 item_price, const Loop& loop) const {
    const Int128 most = std::max({Int128{largest.value} * price.weight,
                                  Int128{largest.weight} * price.value, item_price, -item_price});
    if (most < Int128{1} << 61) {
      const auto narrow = static_cast<std::int64_t>(item_price);
      return loop([price, narrow, least = least_counted](Item item) {
        const std::int64_t paid = narrow & -std::int64_t{item.weight >= least};
        return item.value * price.weight - item.weight * price.value - paid;
      });
    }
    return loop([=, this](Item item) {
      return price.gain(item.weight, item.value) - (counts(item) ? item_price : 0);
    });
  }
};

// Items with one flag each, and their totals.
struct ItemSet {
  std::vector<std::uint8_t> taken;
  std::int64_t weight = 0;
  std::int64_t value = 0;
  Index count = 0;

  void flip(Index position, const Item& item) {
    const int sign = (taken[position] ^= 1) != 0 ? 1 : -1;
    weight += sign * item.weight;
    value += sign * item.value;
    count += sign;
  }
};

struct Dual {
  Price price;
  Int128 item_price = 0;
  Int128 scaled_bound = 0;
  ItemSet base;       // it may be too heavy, if there is an item price
  Item break_item{};  // the one that Dantzig's solution takes a fraction of

  [[nodiscard]] std::int64_t bound() const {
    return static_cast<std::int64_t>(scaled_bound / price.weight);
  }
};

// Dantzig's bound, with no item price. The base is a greedy set: it fits, and the programme's
// solution is that and a fraction of one more item. About O(n).
Dual dantzig_bound(const Items& items, std::int64_t capacity, Pacer& pacer);

// The bound on the sets of at most as many items as Dantzig's base, or with `more` on the others.
// Nothing if none of those fits. Not all items may fit together, and the break item must count.
// It is of use if the item price has the sign of its side, and is otherwise Dantzig's. About O(n).
std::optional<Dual> cardinality_bound(const Items& items, std::int64_t capacity,
                                      const Dual& dantzig, bool more, Pacer& pacer);

// A key that about `rank` of `size` keys do not exceed, from a sample; infinity for a rank past
// all.
template <class Key>
double approximate_quantile(std::size_t size, std::size_t rank, const Key& key) {
  if (rank >= size) return HUGE_VAL;
  // With eight sampled keys below it the rank is seldom off by more than a factor of two. An odd
  // stride does not fall in step with input that alternates.
  const std::size_t stride = rank / 8 | 1;
  std::vector<double> sample;
  sample.reserve(size / stride + 1);
  for (std::size_t k = 0; k < size; k += stride) sample.push_back(key(k));
  const auto place = sample.begin() + static_cast<std::ptrdiff_t>(rank / stride);
  std::partial_sort(sample.begin(), place + 1, sample.end());
  return *place;
}

}  // namespace addsup::trees
