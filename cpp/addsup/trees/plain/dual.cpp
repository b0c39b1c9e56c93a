// Finding the critical price, with and without a limit on the number of items.
#include "addsup/trees/plain/dual.hpp"

#include <algorithm>
#include <cassert>
#include <utility>

#include "addsup/trees/footprint.hpp"

namespace addsup::trees {
namespace {

// Limiting the count moves a few dozen items across, nearly all among those nearest the price.
constexpr std::size_t kFirstWorkingSet = 256;

// All ones for a positive gain and zero otherwise, without a branch.
template <class Gain>
std::int64_t mask_if_positive(Gain gain) {
  return static_cast<std::int64_t>(-gain >> (8 * sizeof(Gain) - 1));
}

// The totals of the items that are worth more than the price.
Price totals_above(const Items& items, Price price) {
  return items.with_reduced_costs(price, 0, [&items](auto gain) {
    Price above{0, 0};
    for (const Item item : items) {
      const std::int64_t in = mask_if_positive(gain(item));
      above = {above.value + (item.value & in), above.weight + (item.weight & in)};
    }
    return above;
  });
}

// Copies those that are worth more than the price, or with `above` false the others, and returns
// the copies. `to` may be where the items are.
Items keep_side(const Items& items, Price price, bool above, Item* to) {
  const std::size_t size = items.with_reduced_costs(price, 0, [&](auto gain) {
    std::size_t kept = 0;
    for (const Item item : items) {
      to[kept] = item;
      kept += static_cast<std::size_t>((gain(item) > 0) == above);
    }
    return kept;
  });
  return {{to, size}, {}, items.largest};
}

// Each round prices the undecided items at their mean value per weight, and keeps the side on
// which the capacity runs out.
Price critical_price(Items items, std::int64_t room, Pacer& pacer) {
  Price mean{items.total.value, items.total.weight};
  if (mean.weight <= room) return {};
  Table<Item> undecided(items.size());
  while (true) {
    const Price above = totals_above(items, mean);
    if (above.weight == 0) return lowest_terms(mean.value, mean.weight);
    const bool fits = above.weight <= room;
    pacer.poll(items.size());
    items = keep_side(items, mean, !fits, undecided.data());
    if (fits) room -= above.weight;
    mean = fits ? Price{mean.value - above.value, mean.weight - above.weight} : above;
  }
}

// Taking whatever still fits leaves little room if many items are left to choose from. So where
// most of them fit, it starts with all, and leaves out whatever the excess still covers.
void fill_with_ties(const Items& items, const std::vector<Index>& tied, std::int64_t capacity,
                    ItemSet& set) {
  std::int64_t weight = 0;
  for (const Index k : tied) weight += items[k].weight;
  const std::int64_t room = capacity - set.weight;
  std::int64_t excess = room > weight / 2 ? weight - room : 0;
  Index lightest = kNone;
  for (const Index k : tied) {
    if (items[k].weight <= excess) {
      excess -= items[k].weight;
    } else if (excess > 0 || items[k].weight <= capacity - set.weight) {
      set.flip(k, items[k]);
      if (lightest == kNone || items[k].weight < items[lightest].weight) lightest = k;
    }
  }
  if (set.weight > capacity) set.flip(lightest, items[lightest]);
}

// The programme over some of the items, the working set, with the others as in a given set.
//
// At any price the best set is the `count` items of greatest gain, with any uncounted ones that
// gain, and the bound is convex in the price. Kelley's cutting planes find its least: keep one such
// set that fits and one that does not, and try the price at which they gain the same.
class RestrictedProgramme {
 public:
  // The count is `surplus` more than that of the base.
  RestrictedProgramme(const Items& items, std::int64_t capacity, const Dual& around,
                      const std::vector<Index>& working, Index surplus, Pacer& pacer)
      : items_(items),
        capacity_(capacity),
        outside_(around.base),
        break_item_(around.break_item),
        pacer_(pacer),
        wanted_(surplus) {
    for (const Index k : working) {
      if (items.counts(items[k])) {
        ranked_.push_back({0, k});
        wanted_ += outside_.taken[k];
      } else {
        uncounted_.push_back(k);
      }
      if (outside_.taken[k] != 0) outside_.flip(k, items[k]);
    }
    assert(!ranked_.empty() && wanted_ <= count(ranked_));
  }

  // If even the lightest set does not fit, the price is infinite: its weight is zero.
  Dual solve() && {
    Price price{1, 0};
    Vertex light = best_at(price);
    if (light.weight > capacity_) return dual(price, light, light);
    Vertex heavy = best_at(price = {});
    if (heavy.weight <= capacity_) return dual(price, heavy, heavy);
    while (true) {
      price = lowest_terms(heavy.value - light.value, heavy.weight - light.weight);
      Vertex best = best_at(price);
      if (price.gain(best.weight - light.weight, best.value - light.value) == 0) break;
      (best.weight <= capacity_ ? light : heavy) = std::move(best);
    }
    const bool lighter = capacity_ - light.weight <= heavy.weight - capacity_;
    return lighter ? dual(price, light, heavy) : dual(price, heavy, light);
  }

 private:
  struct Ranked {
    Int128 gain;
    Index item;
  };

  // A best set at some price. The totals include the items outside the working set.
  struct Vertex {
    std::vector<Index> members;
    std::int64_t weight;
    std::int64_t value;
  };

  Vertex best_at(Price price) {
    for (Ranked& ranked : ranked_) {
      ranked.gain = price.gain(items_[ranked.item].weight, items_[ranked.item].value);
    }
    const auto last = ranked_.begin() + std::max<Index>(wanted_ - 1, 0);
    std::nth_element(ranked_.begin(), last, ranked_.end(), [this](auto& a, auto& b) {
      pacer_.spend();
      return a.gain != b.gain ? a.gain > b.gain : a.item < b.item;
    });
    item_price_ = last->gain;
    Vertex best{std::vector<Index>(wanted_), outside_.weight, outside_.value};
    for (Index k = 0; k < wanted_; ++k) best.members[k] = ranked_[k].item;
    for (const Index k : uncounted_) {
      if (price.gain(items_[k].weight, items_[k].value) > 0) best.members.push_back(k);
    }
    pacer_.spend(uncounted_.size() / 2);
    for (const Index k : best.members) {
      best.weight += items_[k].weight;
      best.value += items_[k].value;
    }
    return best;
  }

  // Both sets are best at the price. The base is the first, with swaps toward the second that bring
  // its weight near the capacity. Only every other swap around the break item is made at first,
  // which leaves small swaps in both directions for the core to fill the rest with.
  Dual dual(Price price, const Vertex& from, const Vertex& toward) {
    ItemSet base = outside_;
    for (const Index k : from.members) base.flip(k, items_[k]);
    for (const Index k : toward.members) outside_.taken[k] = 1;
    const auto nearest_first = [this](std::vector<Index> items, const ItemSet& but) {
      std::erase_if(items, [&](Index k) { return but.taken[k] != 0 || !items_.counts(items_[k]); });
      const auto rank = [this](Index k) {
        return std::pair(std::abs(items_[k].weight - break_item_.weight), k);
      };
      std::sort(items.begin(), items.end(), [&](Index a, Index b) {
        pacer_.spend();
        return rank(a) < rank(b);
      });
      return items;
    };
    const std::vector<Index> joining = nearest_first(toward.members, base);
    const std::vector<Index> leaving = nearest_first(from.members, outside_);
    assert(joining.size() == leaving.size());
    const auto try_swap = [&](std::size_t k) {
      if (base.taken[joining[k]] != 0) return;
      const std::int64_t weight =
          base.weight - items_[leaving[k]].weight + items_[joining[k]].weight;
      if (std::abs(weight - capacity_) >= std::abs(base.weight - capacity_)) return;
      for (const Index item : {leaving[k], joining[k]}) base.flip(item, items_[item]);
    };
    for (std::size_t k = 0; k < joining.size(); k += 2) try_swap(k);
    for (std::size_t k = joining.size(); k-- > 0;) try_swap(k);
    for (const Index k : uncounted_) {
      if (base.taken[k] == outside_.taken[k]) continue;
      const std::int64_t weight = base.weight + (1 - 2 * base.taken[k]) * items_[k].weight;
      if (std::abs(weight - capacity_) < std::abs(base.weight - capacity_)) base.flip(k, items_[k]);
    }
    const Int128 bound = price.gain(from.weight - capacity_, from.value);
    return {price, item_price_, bound, std::move(base), break_item_};
  }

  const Items& items_;
  std::int64_t capacity_;
  ItemSet outside_;
  Item break_item_;
  Pacer& pacer_;
  std::vector<Ranked> ranked_;
  std::vector<Index> uncounted_;
  Index wanted_;
  Int128 item_price_ = 0;
};

}  // namespace

Dual dantzig_bound(const Items& items, std::int64_t capacity, Pacer& pacer) {
  const Price price = critical_price(items, capacity, pacer);
  std::vector<Index> tied;
  ItemSet base = items.with_reduced_costs(price, 0, [&](auto gain) {
    std::vector<std::uint8_t> taken(items.size());
    std::uint8_t* flag = taken.data();
    Item total{0, 0};
    std::int64_t members = 0;
    for (const Item item : items) {
      if (gain(item) == 0) [[unlikely]] {
        tied.push_back(static_cast<Index>(flag - taken.data()));
      }
      const std::int64_t in = mask_if_positive(gain(item));
      *flag++ = static_cast<std::uint8_t>(in & 1);
      total = {total.weight + (item.weight & in), total.value + (item.value & in)};
      members -= in;
    }
    return ItemSet{std::move(taken), total.weight, total.value, static_cast<Index>(members)};
  });
  pacer.poll(items.size());
  assert(base.weight <= capacity);
  const Int128 bound = price.gain(base.weight - capacity, base.value);
  Dual dual{price, 0, bound, std::move(base)};
  fill_with_ties(items, tied, capacity, dual.base);
  for (const Index k : tied) {
    const bool lighter = dual.break_item.weight == 0 || items[k].weight < dual.break_item.weight;
    if (dual.base.taken[k] == 0 && lighter) dual.break_item = items[k];
  }
  return dual;
}

// The working set holds the items that are most nearly on the wrong side of the last prices. It
// grows until none is on the wrong side.
std::optional<Dual> cardinality_bound(const Items& items, std::int64_t capacity,
                                      const Dual& dantzig, bool more, Pacer& pacer) {
  auto surplus = static_cast<Index>(more);
  Dual dual = dantzig;
  std::vector<Index> working;
  // How far each item's reduced cost agrees with its side: negative if it does not.
  Table<double> agreement(items.size());
  Table<double> steering(items.size());
  for (std::size_t size = kFirstWorkingSet;; size *= 2) {
    const bool violated = items.with_reduced_costs(dual.price, dual.item_price, [&](auto cost) {
      const std::uint8_t* const taken = dual.base.taken.data();
      bool any = false;
      for (std::size_t k = 0; k < items.size(); ++k) {
        const auto agreeing = cost(items[k]) * (2 * taken[k] - 1);
        agreement[k] = to_double(agreeing);
        any |= agreeing < 0;
      }
      return any;
    });
    pacer.spend(items.size() / 2);
    if (!working.empty() && !violated) break;
    // A price of zero or infinity only says that the working set was too small.
    if (dual.price.value > 0 && dual.price.weight > 0) {
      steering.swap(agreement);
    } else {
      size += size / 2;
    }
    for (const Index k : working) steering[k] = -HUGE_VAL;
    const double threshold =
        approximate_quantile(items.size(), size, [&](std::size_t k) { return steering[k]; });
    working.clear();
    // The break item has the key zero, so there is always one more to take.
    for (std::size_t k = 0; k < items.size(); ++k) {
      if (steering[k] <= threshold) working.push_back(static_cast<Index>(k));
    }
    dual = RestrictedProgramme(items, capacity, dual, working, std::exchange(surplus, 0), pacer)
               .solve();
  }
  if (dual.price.weight == 0) return std::nullopt;
  return dual;
}

}  // namespace addsup::trees
