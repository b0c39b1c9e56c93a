// Reduces a subset sum to positive, coprime weights, bounds it, and chooses among the searches.
#include "addsup/subsets/subset_sum.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include "addsup/subsets/nearest.hpp"

namespace addsup::subsets {
namespace {

// What a first try may spend, before anyone looks for a reason why the target cannot be hit.
constexpr double kFirstEffort = 1 << 16;

// The best subset of ascending, coprime weights, which are not above `capacity` but pass it
// together. The incumbent's miss is counted from `capacity_`, which falls as bounds are proved.
class Packer {
 public:
  Packer(Items items, Sum capacity, Budget& budget)
      : items_(items),
        total_(total_weight(items)),
        capacity_(capacity),
        best_{capacity, std::vector<std::uint8_t>(items.size())},
        budget_(budget) {}

  // Stops within `enough` of the capacity, or when `effort` is spent.
  Outcome solve(Sum enough, double effort) {
    wanted_ = capacity_ - std::min(enough, capacity_);
    bound_by_count();
    Outcome outcome = search(std::min(effort, kFirstEffort));
    if (unfinished(outcome)) {
      bound_by_residue(std::min(effort, 256 * kFirstEffort));
      outcome = search(effort);
    }
    if (outcome == Outcome::proved) lower_capacity(value());
    return outcome;
  }

  [[nodiscard]] Sum value() const { return capacity_ - best_.miss; }
  [[nodiscard]] Sum bound() const { return capacity_; }
  [[nodiscard]] bool taken(std::size_t place) const { return best_.taken[place] != 0; }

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
  void bound_by_residue(double effort) {
    constexpr std::size_t kMostResidues = 1 << 16;
    const Sum divisor = near_divisor(items_, budget_);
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
      if (lightest.size() > kMostResidues || budget_.expired()) return;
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
    search_core({round, room, false, 0}, part, effort, budget_);
    if (part.miss * divisor >= best_.miss) return;
    best_.miss = part.miss * divisor;
    for (std::size_t k = 0; k < round.size(); ++k) best_.taken[round[k].origin] = part.taken[k];
    for (std::size_t k = 0; k < exceptions.size(); ++k) {
      best_.taken[exceptions[k]] = choice.members >> k & 1;
    }
  }

  void invert() {
    for (std::uint8_t& flag : best_.taken) flag ^= 1;
  }

  Outcome search(double effort) {
    const Goal direct{items_, capacity_, false, capacity_ - std::min(wanted_, capacity_)};
    if (best_.miss <= direct.enough) return Outcome::enough;
    const bool mirror = total_ - capacity_ < capacity_;
    Goal goal = direct;
    if (mirror) {
      goal = {items_, static_cast<Sum>(total_ - capacity_), true, direct.enough};
      invert();
    }
    // A quick try first gives the incumbent on which the price of the bitset depends.
    Outcome outcome = search_core(goal, best_, 0, budget_);
    double by_condensing = std::numeric_limits<double>::infinity();
    if (outcome == Outcome::out_of_effort) {
      if (goal.enough > 0) {
        by_condensing = 4 * static_cast<double>(items_.size()) * static_cast<double>(capacity_) /
                        static_cast<double>(goal.enough);
      }
      const double by_bitset = bitset_effort(goal, best_, budget_);
      const double cheapest = std::min(by_bitset, by_condensing);
      outcome = search_core(goal, best_, std::min(effort, cheapest), budget_);
      if (unfinished(outcome) && std::isfinite(by_bitset) &&
          by_bitset <= std::min(effort, by_condensing)) {
        outcome = search_bitset(goal, best_, budget_);
      }
    }
    if (mirror) invert();
    if (unfinished(outcome) && std::isfinite(by_condensing) && by_condensing <= effort) {
      outcome = search_condensed(direct, best_, budget_);
    }
    return outcome;
  }

  static bool unfinished(Outcome outcome) {
    return outcome == Outcome::out_of_effort || outcome == Outcome::out_of_memory;
  }

  Items items_;
  UInt128 total_;
  Sum capacity_;
  Sum wanted_ = 0;  // a total that is good enough
  Incumbent best_;
  Budget& budget_;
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
                               const SumOptions& options, Budget& budget) {
  Pacer pacer(budget);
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
                   const SumOptions& options, Budget& budget) {
  const Sum capacity = capacity_of(amounts, target, options);
  std::vector<Item> items = split_copies(amounts, capacity, options, budget);
  std::vector<Sum> packed(amounts.size());  // the weight taken of each amount
  Sum value = 0, bound = 0;
  BestSum best;
  if (const UInt128 total = total_weight(items); total <= capacity) {
    value = bound = static_cast<Sum>(total);
    for (const Item& item : items) packed[item.origin] += item.weight;
  } else {
    const Sum unit = common_divisor(items, budget);
    if (unit > 1) {
      for (Item& item : items) item.weight /= unit;
    }
    sort_by_weight(items, budget);
    const Sum room = capacity / unit, tolerance = static_cast<Sum>(options.tolerance);
    // Shaved, so that rounding cannot allow more than eps.
    const auto share = static_cast<Sum>(options.eps * (1 - 0x1p-40) * static_cast<double>(room));
    Packer packer(items, room, budget);
    const Outcome outcome = packer.solve(
        std::max(share, (tolerance - std::min(tolerance, capacity % unit)) / unit), options.effort);
    if (outcome == Outcome::out_of_time) best.stop = Stop::time;
    if (outcome == Outcome::out_of_memory) best.stop = Stop::memory;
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
