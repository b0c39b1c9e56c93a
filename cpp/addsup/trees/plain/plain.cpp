// Preparing the items, and sharing the work between the cores.
#include "addsup/trees/plain/plain.hpp"

#include <algorithm>
#include <list>
#include <numeric>
#include <utility>

#include "addsup/trees/plain/core.hpp"

namespace addsup::trees {
namespace {

// Easy inputs end within this much work. The cardinality bounds cost about as much again for
// their working sets, and a few units an item.
constexpr std::size_t kWorkBeforeBranching = 4096;

// A core whose next loss is this share of the gap usually ends sooner than the cardinality
// bounds are found.
constexpr double kPromising = 1.0 / 16;

// So many counts of heavy items are tried, once the search has spent about what they cost an item.
constexpr int kHeavyCounts = 6;
constexpr std::size_t kWorkBeforeHeavyCounts = 32;

std::int64_t common_divisor(std::span<const Item> items, std::int64_t Item::* field) {
  std::int64_t unit = 0;
  for (const Item& item : items) {
    if (unit == 0 || item.*field % unit != 0) unit = std::gcd(unit, item.*field);
    if (unit == 1) break;
  }
  return std::max<std::int64_t>(unit, 1);
}

// With small weights the lists soon hold nearly every weight in their range, and a sweep's arrays
// then do the same work many times faster. This is about when, with the passes over the items.
std::size_t work_to_fill_lists(const Items& items) {
  const auto weight =
      static_cast<std::size_t>(std::min<std::int64_t>(items.largest.weight, 1LL << 40));
  return 2 * kWorkBeforeBranching + 24 * (weight + items.size());
}

// The set's items are the positions below `size` that are not `decided`.
Choice choice_of(const ItemSet& set, const std::vector<Index>& decided, std::size_t size) {
  Choice choice{std::vector<Index>(set.count + 1), set.weight, set.value};
  Index* next = choice.ids.data();
  const std::uint8_t* taken = set.taken.data();
  Index position = 0;
  for (std::size_t k = 0; k <= decided.size(); ++k, ++position) {
    const Index end = k < decided.size() ? decided[k] : static_cast<Index>(size);
    for (; position < end; next += *taken++) *next = position++;
  }
  choice.ids.pop_back();
  return choice;
}

class PlainSearch {
 public:
  PlainSearch(const Items& items, std::int64_t capacity, PlainGoal goal, Pacer& pacer)
      : items_(items),
        capacity_(capacity - capacity % common_divisor(items, &Item::weight)),
        value_unit_(common_divisor(items, &Item::value)),
        goal_(goal),
        pacer_(pacer),
        footprint_(pacer),
        dantzig_(dantzig_bound(items, capacity_, pacer)),
        best_(dantzig_.base),
        bound_(dantzig_.bound()) {}

  void run() {
    if (bound_ < target()) return;
    ExpandingCore whole(items_, capacity_, dantzig_, footprint_, pacer_);
    bool more = advance(whole, kWorkBeforeBranching + items_.size() / 4);
    // While there are items of no loss to fill the capacity with, their number does not matter.
    while (more && whole.next_loss() == 0) more = advance(whole, 1);
    // A promising core may cost about as much as branching would.
    if (more && whole.next_loss() >= kPromising * whole.gap_to(target())) {
      more = advance(whole, 8 * (kWorkBeforeBranching + items_.size()));
    }
    if (more && bound_ >= target()) share_work(whole);
    bound_ = static_cast<std::int64_t>(std::min<Int128>(bound_, target() - 1));
  }

  [[nodiscard]] const ItemSet& best() const { return best_; }
  [[nodiscard]] std::int64_t bound() const {
    return std::max(best_.value, bound_ - bound_ % value_unit_);
  }

 private:
  // The least value that is still sought.
  [[nodiscard]] Int128 target() const {
    const std::int64_t known = std::max(goal_.known, goal_.outside + best_.value);
    const Int128 enough = Int128{known} + tolerance(goal_.eps, known) - goal_.outside;
    return value_unit_ == 1 ? enough + 1 : (enough / value_unit_ + 1) * value_unit_;
  }

  // Both return whether there is more to search.
  bool advance(ExpandingCore& core, std::size_t work) {
    for (const std::size_t end = pacer_.work() + work; pacer_.work() < end;) {
      if (!core.expand(target(), best_)) return false;
    }
    return true;
  }

  bool advance_branches(std::size_t work) {
    for (const std::size_t end = pacer_.work() + work; pacer_.work() < end;) {
      const auto core =
          std::max_element(branches_.begin(), branches_.end(), [this](auto& a, auto& b) {
            return a.gap_to(target()) - a.next_loss() < b.gap_to(target()) - b.next_loss();
          });
      if (!core->expand(target(), best_)) branches_.erase(core);
      if (branches_.empty()) return false;
    }
    return true;
  }

  // Either the whole or its branches may be far the faster, and the first to end has the proof.
  // The side with the narrower gap nearly always wins, so the other gets only a small share.
  void share_work(ExpandingCore& whole) {
    Split split = split_by_count(0);
    const bool more = split.more;
    if (split.priced) branch_on(std::move(split));
    const std::size_t patience = pacer_.work() + kWorkBeforeHeavyCounts * items_.size();
    bool recounted = false;
    for (std::size_t turn = kWorkBeforeBranching + 4 * items_.size(); bound_ >= target();
         turn += turn / 2) {
      if (pacer_.work() > patience && !std::exchange(recounted, true)) count_heavy_items(more);
      if (!branches_.empty() && !advance_branches(turn)) return;
      double gaps = 0;
      for (const ExpandingCore& core : branches_) gaps += std::max(core.gap_to(target()), 0.0);
      const bool narrower =
          !branches_.empty() && (branches_.size() == 1 || gaps < whole.gap_to(target()));
      if (!advance(whole, narrower ? turn / 16 : 4 * turn)) return;
    }
  }

  // The duals of the sets that have at most as many counted items as Dantzig's, and of the others.
  struct Split {
    Items items;
    std::vector<Dual> duals;
    std::int64_t bound;
    bool more = false;   // whether the bound is that of the sets with more items
    bool priced = true;  // with no item price, the count is not what holds the bound up
  };

  Split split_by_count(std::int64_t least_counted) {
    Split split{items_, {}, 0};
    split.items.least_counted = least_counted;
    for (const bool more : {false, true}) {
      std::optional<Dual> dual = cardinality_bound(split.items, capacity_, dantzig_, more, pacer_);
      if (!dual) continue;
      if (dual->bound() > split.bound) split.bound = dual->bound(), split.more = more;
      split.priced = more ? dual->item_price < 0 : dual->item_price > 0;
      if (!split.priced) break;
      split.duals.push_back(std::move(*dual));
    }
    return split;
  }

  void branch_on(Split split) {
    bound_ = std::min(bound_, std::max(split.bound, best_.value));
    branches_.clear();
    for (Dual& dual : split.duals) {
      branches_.emplace_back(split.items, capacity_, std::move(dual), footprint_, pacer_);
    }
  }

  // Where fees are tiered or capped, or value is concave in weight, the programme trades light
  // items for a fraction of the break item. Counting only the heavy ones stops that on one side,
  // but lets it trade the uncounted on the other. Bisection finds the weight at which the two sides
  // are level.
  void count_heavy_items(bool more) {
    std::int64_t low = 0, high = dantzig_.break_item.weight;
    for (int probe = 0; probe < kHeavyCounts && high - low > 1 && bound_ >= target(); ++probe) {
      const std::int64_t middle = low + (high - low) / 2;
      Split split = split_by_count(middle);
      (split.more == more ? low : high) = middle;
      if (split.priced && split.bound < bound_) branch_on(std::move(split));
    }
  }

  Items items_;
  std::int64_t capacity_;
  std::int64_t value_unit_;
  PlainGoal goal_;
  Pacer& pacer_;
  Footprint footprint_;
  Dual dantzig_;
  ItemSet best_;
  std::int64_t bound_;
  std::list<ExpandingCore> branches_;
};

}  // namespace

std::size_t plain_allowance(std::size_t items) { return (std::size_t{1} << 19) + 128 * items; }

PlainAnswer solve_plain(std::span<const std::int64_t> weight, std::span<const std::int64_t> value,
                        std::int64_t capacity, PlainGoal goal, std::size_t allowance,
                        Pacer& pacer) {
  // Items without weight, without value or without room are decided at once.
  const std::size_t size = weight.size();
  Table<Item> open(size);
  Item* next = open.data();
  std::vector<Index> decided;
  Choice weightless;
  TotalsCheck check;
  Item bits{0, 0};
  for (std::size_t k = 0; k < size; ++k) {
    const Item item{weight[k], value[k]};
    check.add(item.weight, item.value);
    if (item.weight > 0 && item.weight <= capacity && item.value > 0) [[likely]] {
      *next++ = item;
      bits = {bits.weight | item.weight, bits.value | item.value};
      continue;
    }
    decided.push_back(static_cast<Index>(k));
    if (item.weight != 0 || item.value <= 0) continue;
    weightless.ids.push_back(static_cast<Index>(k));
    weightless.value = checked_add(weightless.value, item.value, "the total value");
  }
  check.finish();
  pacer.poll(size);
  Items items{{open.data(), next}, {0, 0}, bits};
  for (const Item item : items) {
    items.total = {items.total.weight + item.weight, items.total.value + item.value};
  }
  goal.outside += weightless.value;

  allowance = std::min(allowance, work_to_fill_lists(items));
  PlainSearch search(items, capacity, goal, pacer);
  PlainAnswer answer;
  Selection& selection = answer.selection;
  selection.stop =
      until_stopped([&] { answer.finished = pacer.within(allowance, [&] { search.run(); }); });
  selection.best = choice_of(search.best(), decided, size);
  std::vector<Index>& ids = selection.best.ids;
  selection.best.add(weightless);
  std::inplace_merge(ids.begin(), ids.end() - count(weightless.ids), ids.end());
  selection.bound = search.bound() + weightless.value;
  return answer;
}

}  // namespace addsup::trees
