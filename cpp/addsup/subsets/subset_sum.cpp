// Reduces a subset sum to positive, coprime weights, bounds it, and chooses among the searches.
#include "addsup/subsets/subset_sum.hpp"

#include <algorithm>
#include <cassert>
#include <cmath>
#include <limits>
#include <map>
#include <tuple>
#include <utility>

#include "addsup/subsets/nearest.hpp"

namespace addsup::subsets {
namespace {

// What a first try may spend, before anyone looks for a reason why the target cannot be hit. It
// lists 2^14 sums a half, whose 2^28 pairs hit any target among amounts of up to seven digits.
constexpr std::size_t kFirstTry = 1 << 16;
// The same for the round amounts alone, a tenth of a second: failing there proves nothing.
constexpr std::size_t kRoundTry = 1 << 24;
// Giving a search up throws an exception, which takes about as long as so much work.
constexpr double kGivingUp = 1 << 10;

// Runs a search that another can follow, and returns whether it came to its end within the quota
// and the memory.
template <class Task>
bool attempt(Pacer& pacer, std::size_t quota, const Task& task) {
  bool ended = false;
  const Stop stop = until_stopped([&] { ended = pacer.within(quota, task); });
  if (stop == Stop::time) throw Stopped(stop);
  if (!ended) pacer.spend(0);  // the quota that ran out may be a caller's
  return ended;
}

// The best subset of ascending, coprime weights, which are not above `capacity` but pass it
// together. The incumbent's miss is counted from `capacity_`, which falls as bounds are proved.
class Packer {
 public:
  Packer(Items items, Sum capacity, Pacer& pacer)
      : items_(items),
        total_(total_weight(items)),
        capacity_(capacity),
        best_{capacity, std::vector<std::uint8_t>(items.size())},
        pacer_(pacer) {
    assert(items.back().weight <= capacity && total_ > capacity);
    assert(std::ranges::is_sorted(items, {}, &Item::weight));
  }

  // Ends at a total of `wanted` or more, at a bound below `useful`, or at the best total.
  void solve(Sum wanted, Sum useful) {
    wanted_ = wanted;
    bound_by_count();
    if (attempt(pacer_, kFirstTry, [&] { search(); })) return;
    bound_by_residue();
    if (capacity_ >= useful) search();
  }

  [[nodiscard]] Sum value() const { return capacity_ - best_.miss; }
  [[nodiscard]] Sum bound() const { return capacity_; }
  [[nodiscard]] bool taken(std::size_t place) const {
    return (best_.taken[place] != 0) != mirrored_;
  }

 private:
  void lower_capacity(Sum bound) {
    best_.miss -= capacity_ - bound;
    capacity_ = bound;
  }

  // If at most k items fit, no total passes that of the k heaviest.
  void bound_by_count() {
    Sum lightest = 0, heaviest = 0;
    std::size_t count = 0;
    for (; (lightest += items_[count].weight) <= capacity_; ++count) {
      heaviest += items_[items_.size() - 1 - count].weight;
      if (heaviest > capacity_) return;
    }
    std::fill_n(best_.taken.rbegin(), count, 1);
    best_.miss = 0;
    capacity_ = heaviest;
  }

  // Where nearly all weights share a divisor, the few others decide which remainders a total can
  // have. Takes those that give the best remainder, and tries to fill up with the rest.
  void bound_by_residue() {
    constexpr std::size_t kMostResidues = 1 << 16;  // each exception may double them
    const Sum divisor = near_divisor(items_, pacer_);
    if (divisor == 1) return;
    struct Choice {
      Sum total;
      std::uint32_t members;
    };
    std::map<Sum, Choice> lightest{{0, {0, 0}}};  // by remainder
    std::vector<std::size_t> exceptions;
    std::vector<Item> round;
    for (std::size_t i = 0; i < items_.size(); ++i) {
      const Sum weight = items_[i].weight;
      if (weight % divisor == 0) {
        round.push_back({weight / divisor, i});
        continue;
      }
      if (lightest.size() > std::min(kMostResidues, pacer_.memory_limit() / 256)) return;
      pacer_.spend(16 * lightest.size());
      for (const auto& [residue, old] :
           std::vector<std::pair<Sum, Choice>>(lightest.begin(), lightest.end())) {
        const Choice choice{old.total + weight, old.members | 1U << exceptions.size()};
        if (choice.total > capacity_) continue;
        Choice& kept = lightest.try_emplace(choice.total % divisor, choice).first->second;
        if (choice.total < kept.total) kept = choice;
      }
      exceptions.push_back(i);
    }
    const Choice choice = std::prev(lightest.upper_bound(capacity_ % divisor))->second;
    lower_capacity(capacity_ - (capacity_ - choice.total) % divisor);
    const Sum room = (capacity_ - choice.total) / divisor;
    Incumbent part{room, std::vector<std::uint8_t>(round.size())};
    // A time limit that ends this ends the search that follows too, and `part` is worth keeping.
    std::ignore = until_stopped([&] {
      pacer_.within(kRoundTry, [&] { search_core({round, room, false, 0}, part, pacer_); });
    });
    if (part.miss * divisor >= best_.miss) return;
    mirrored_ = false;
    best_.miss = part.miss * divisor;
    for (std::size_t k = 0; k < round.size(); ++k) best_.taken[round[k].origin] = part.taken[k];
    for (std::size_t k = 0; k < exceptions.size(); ++k) {
      best_.taken[exceptions[k]] = choice.members >> k & 1;
    }
  }

  void mirror(bool wanted) {
    if (std::exchange(mirrored_, wanted) == wanted) return;
    for (std::uint8_t& flag : best_.taken) flag ^= 1;
  }

  void search() {
    const Goal direct{items_, capacity_, false, capacity_ - std::min(wanted_, capacity_)};
    if (best_.miss <= direct.enough) return;
    mirror(total_ - capacity_ < capacity_);
    const Goal goal = mirrored_
                          ? Goal{items_, static_cast<Sum>(total_ - capacity_), true, direct.enough}
                          : direct;
    // The price of the bitset depends on the incumbent.
    try_greedy(goal, best_, pacer_);
    if (best_.miss <= goal.enough) return;
    const double by_bitset = bitset_work(goal, best_, pacer_.memory_limit());
    // An item merges two lists of 2 * capacity / enough totals.
    const double by_condensing = goal.enough == 0 ? std::numeric_limits<double>::infinity()
                                                  : 4 * static_cast<double>(items_.size()) *
                                                        static_cast<double>(capacity_) /
                                                        static_cast<double>(goal.enough);
    // The core is usually far quicker than either but has no known price, so it may spend theirs.
    const double price = std::min(by_bitset, by_condensing);
    const auto by_core = [&] { search_core(goal, best_, pacer_); };
    if (std::isinf(price)) {
      by_core();
    } else if (price < kGivingUp ||
               !attempt(pacer_, static_cast<std::size_t>(std::min(price, 0x1p62)), by_core)) {
      if (by_bitset <= by_condensing) {
        search_bitset(goal, best_, pacer_);
      } else {
        mirror(false);
        search_condensed(direct, best_, pacer_);
      }
    }
    if (best_.miss > goal.enough) lower_capacity(value());
  }

  Items items_;
  UInt128 total_;
  Sum capacity_;
  Sum wanted_ = 0;  // a total that is good enough
  Incumbent best_;
  bool mirrored_ = false;  // the incumbent flags the items that are left out
  Pacer& pacer_;
};

std::int64_t copies_of(const SumOptions& options, std::size_t place) {
  return options.copies.empty() ? 1 : options.copies[place];
}

// The target plus all that the negative amounts can take off.
Sum capacity_of(std::span<const std::int64_t> amounts, std::int64_t target,
                const SumOptions& options) {
  Int128 capacity = target;
  for (std::size_t i = 0; i < amounts.size(); ++i) {
    if (amounts[i] >= 0) continue;
    capacity -= Int128{amounts[i]} * copies_of(options, i);
    if (capacity > std::numeric_limits<std::int64_t>::max()) {
      throw_overflow("the target with the negative amounts", 64);
    }
  }
  if (capacity < 0) throw InfeasibleError("every total of the amounts is above the target");
  return static_cast<Sum>(capacity);
}

std::vector<Item> split_copies(std::span<const std::int64_t> amounts, Sum capacity,
                               const SumOptions& options, Pacer& pacer) {
  std::vector<Item> items;
  items.reserve(amounts.size());
  for (std::size_t i = 0; i < amounts.size(); ++i) {
    pacer.poll();
    const Sum weight = magnitude(amounts[i]);
    if (weight == 0 || weight > capacity) continue;
    auto left = static_cast<Sum>(copies_of(options, i));
    if (left > 1) left = std::min(left, capacity / weight);
    for (Sum bundle = 1; left > 0; bundle *= 2) {
      bundle = std::min(bundle, left);
      items.push_back({bundle * weight, i});
      left -= bundle;
    }
  }
  if (items.size() >> 32 != 0) throw_overflow("the number of amounts", 32);
  return items;
}

}  // namespace

BestSum subset_sum(std::span<const std::int64_t> amounts, std::int64_t target,
                   const SumOptions& options, Pacer& pacer) {
  const Sum capacity = capacity_of(amounts, target, options);
  std::vector<Item> items = split_copies(amounts, capacity, options, pacer);
  std::vector<Sum> packed(amounts.size());  // the weight taken of each amount
  Sum value = 0, bound = 0;
  BestSum best;
  if (const UInt128 total = total_weight(items); total <= capacity) {
    value = bound = static_cast<Sum>(total);
    for (const Item& item : items) packed[item.origin] += item.weight;
  } else {
    const Sum unit = common_divisor(items, pacer);
    if (unit > 1) {
      for (Item& item : items) item.weight /= unit;
    }
    sort_by_weight(items, pacer);
    const Sum room = capacity / unit, tolerance = static_cast<Sum>(options.tolerance.value_or(0));
    // Shaved, so that rounding cannot allow more than eps.
    const auto share = static_cast<Sum>(options.eps * (1 - 0x1p-40) * static_cast<double>(room));
    const Sum enough = std::max(share, (tolerance - std::min(tolerance, capacity % unit)) / unit);
    const Sum wanted = room - std::min(enough, room);
    Packer packer(items, room, pacer);
    pacer.begin_stage(1);
    best.stop = until_stopped([&] { packer.solve(wanted, options.tolerance ? wanted : 0); });
    value = packer.value() * unit;
    bound = packer.bound() * unit;
    for (std::size_t k = 0; k < items.size(); ++k) {
      if (packer.taken(k)) packed[items[k].origin] += items[k].weight * unit;
    }
  }
  const char* const what = "the best total";
  best.value = checked_add(target, -static_cast<std::int64_t>(capacity - value), what);
  best.bound = target - static_cast<std::int64_t>(capacity - bound);
  for (std::size_t i = 0; i < amounts.size(); ++i) {
    if (packed[i] == 0 && amounts[i] >= 0) continue;
    auto count = static_cast<std::int64_t>(packed[i] / magnitude(amounts[i]));
    if (amounts[i] < 0) count = copies_of(options, i) - count;
    if (count == 0) continue;
    best.chosen.push_back(static_cast<std::int64_t>(i));
    best.counts.push_back(count);
  }
  return best;
}

}  // namespace addsup::subsets
