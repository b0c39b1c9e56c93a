// Queueing flips, merging them into the lists, and pairing states.
#include "addsup/trees/plain/core.hpp"

#include <algorithm>
#include <cassert>
#include <limits>
#include <numeric>
#include <tuple>
#include <utility>

#include "addsup/trees/plain/group_bound.hpp"

namespace addsup::trees {
namespace {

// Most searches end within a few dozen flips, and only the items of a batch are sorted.
constexpr std::size_t kFirstBatch = 48;
// Losses are summed as doubles. Fewer than 2^30 roundings cannot add up to this much.
constexpr double kRoundingAllowance = 1 + 0x1p-20;
// A key stays a lower bound when it is rounded to a float.
constexpr double kRoundingDown = 1 - 0x1p-22;
// Values that were computed as floats are off by this share. A loss within it is taken for none,
// which only weakens the pruning.
constexpr double kFloatNoise = 0x1p-52;
// If flips without loss have made so many states and not filled the capacity, perhaps they cannot.
constexpr std::size_t kManyStates = 512;
// States between two looks at the clock.
constexpr std::size_t kStride = std::size_t{1} << 16;

// Without a branch on the test, which is as good as random.
template <class List, class Test>
void keep_if(List& list, const Test& test) {
  std::size_t size = 0;
  for (const auto element : list) {
    list[size] = element;
    size += static_cast<std::size_t>(test(element));
  }
  list.resize(size);
}

}  // namespace

ExpandingCore::ExpandingCore(const Items& items, std::int64_t capacity, Dual dual,
                             Footprint& footprint, Pacer& pacer)
    : items_(items),
      room_(capacity - dual.base.weight),
      dual_(std::move(dual)),
      footprint_(footprint),
      pacer_(pacer),
      unit_(1 / static_cast<double>(dual_.price.weight)),
      // A batch costs a pass over all the candidates, so it is never a tiny part of them.
      batch_(kFirstBatch + items.size() / 512) {}

double ExpandingCore::gap_to(Int128 target) const {
  if (target > dual_.bound()) return -1;
  return to_double(dual_.scaled_bound - target * dual_.price.weight) * unit_ * kRoundingAllowance;
}

bool ExpandingCore::expand(Int128 target, ItemSet& best) {
  const double gap = gap_to(target);
  if (gap < least_loss_.value_or(0)) return false;
  if (lists_[0].empty()) {
    find_candidates(gap);
    for (List& list : lists_) {
      footprint_.renew(list, kFirstBatch);
      list.push_back({0, 0, 0, 0, kNone});
    }
  }
  // It costs two passes over the candidates, which most searches end without.
  if (!count_is_fixed_ && work_ > waiting_.size() / 4 && magnitude(dual_.item_price) * unit_ > gap)
    drop_out_of_reach(target);
  if (!least_loss_ && next_key(gap) < 0 && lists_[0].size() + lists_[1].size() > kManyStates) {
    bound_by_residues(gap);
    return true;
  }
  // Pairing and pruning read both lists, so they wait until the flips have cost as much.
  const std::size_t due = work_ + 2 * (lists_[0].size() + lists_[1].size());
  while (work_ < due && next_key(gap) <= gap) add_next_flip(gap);
  pair_lists(best);
  const double next = next_key(gap);
  if (next > gap) return false;
  if (work_ >= waiting_.size() + queue_.size()) {
    for (const List& list : lists_) pair_with_single_items(list, gap, best);
    work_ = 0;
  }
  if (next <= 0) return true;
  // Every pair so far has been met, so a state is of use only with a later flip.
  for (int k = 0; k < 2; ++k) {
    prune(lists_[k], lists_[1 - k], gap);
    if (lists_[k].empty()) return false;
  }
  return true;
}

void ExpandingCore::find_candidates(double gap) {
  waiting_.resize(items_.size());
  const double unit = unit_ * kRoundingDown;
  const double noise = static_cast<double>(items_.largest.value) * kFloatNoise;
  waiting_.resize(items_.with_reduced_costs(dual_.price, dual_.item_price, [&](auto cost) {
    Candidate* next = waiting_.data();
    Index position = 0;
    for (const Item item : items_) {
      const double loss = magnitude(cost(item)) * unit;
      *next = {static_cast<float>(loss), position++};
      // Flips without loss only serve to fill the capacity. Swaps of nearly equal weights do that
      // most finely, and around the break item there are both sides to swap.
      if (loss <= noise) [[unlikely]] {
        next->key = -1 / (1 + static_cast<float>(std::abs(item.weight - dual_.break_item.weight)));
      }
      next += static_cast<int>(loss <= gap);
    }
    return next - waiting_.data();
  }));
  pacer_.poll(items_.size());
}

// Infinity if there is no candidate left.
double ExpandingCore::next_key(double gap) {
  while (!waiting_.empty() && (queue_.empty() || queue_.front().key > queued_up_to_)) {
    queue_batch(gap);
  }
  if (!lossless_.empty()) return lossless_.back().key;
  return queue_.empty() ? HUGE_VAL : queue_.front().key;
}

void ExpandingCore::queue_batch(double gap) {
  queued_up_to_ = approximate_quantile(waiting_.size(), batch_,
                                       [this](std::size_t k) { return waiting_[k].key; });
  batch_ *= 4;
  Index first = count(queued_items_);
  std::size_t size = 0;
  for (const Candidate candidate : waiting_) {
    if (candidate.key <= queued_up_to_) {
      if (candidate.key <= gap) queued_items_.push_back(candidate);
      continue;
    }
    waiting_[size] = candidate;
    size += static_cast<std::size_t>(candidate.key <= gap);
  }
  pacer_.spend(waiting_.size() / 2);
  waiting_.resize(size);
  const auto kind = [this](const Candidate& candidate) {
    const Item& item = items_[candidate.item];
    return std::tie(candidate.key, item.weight, item.value, dual_.base.taken[candidate.item]);
  };
  std::stable_sort(queued_items_.begin() + first, queued_items_.end(), [&](auto& a, auto& b) {
    pacer_.spend();
    return kind(a) < kind(b);
  });
  while (first < count(queued_items_)) {
    const Candidate equal = queued_items_[first];
    const Item& item = items_[equal.item];
    Index end = first + 1;
    while (end < count(queued_items_) && kind(queued_items_[end]) == kind(equal)) ++end;
    for (Index bundle = 1; first < end; first += bundle, bundle *= 2) {
      bundle = std::min(bundle, end - first);
      const std::int64_t change = dual_.base.taken[equal.item] != 0 ? -bundle : bundle;
      const double key = equal.key > 0 ? double{equal.key} * bundle : equal.key;
      queue_.push_back({key, change * item.weight, change * item.value, first, bundle});
      std::push_heap(queue_.begin(), queue_.end());
    }
  }
}

ExpandingCore::Flip ExpandingCore::pop_queue() {
  std::pop_heap(queue_.begin(), queue_.end());
  const Flip flip = queue_.back();
  queue_.pop_back();
  return flip;
}

// If the weights of the flips without loss have a common divisor, no number of them changes the
// remainder of a set's weight. That takes other flips, which then should not have to wait.
void ExpandingCore::bound_by_residues(double gap) {
  least_loss_ = 0;
  std::int64_t modulus = 0;
  std::vector<Step> steps;
  for (const Table<Candidate>* candidates : {&queued_items_, &waiting_}) {
    for (const Candidate& candidate : *candidates) {
      const std::int64_t weight = items_[candidate.item].weight;
      if (candidate.key < 0) {
        if (modulus == 0 || weight % modulus != 0) modulus = std::gcd(modulus, weight);
        if (modulus == 1) return;
      } else if (candidate.key <= gap) {
        steps.push_back({dual_.base.taken[candidate.item] != 0 ? -weight : weight, candidate.key});
      }
    }
  }
  const double price = static_cast<double>(dual_.price.value) * unit_ * kRoundingDown;
  least_loss_ = group_bound(modulus, steps, room_, price, pacer_);
  if (*least_loss_ == 0 || *least_loss_ > gap) return;
  std::vector<Flip> aside;
  while (next_key(gap) < 0) aside.push_back(pop_queue());
  lossless_.assign(aside.rbegin(), aside.rend());
}

// Bundles of one item add up to every multiple in one list, and would only repeat them in two.
// Other flips go to the shorter list.
void ExpandingCore::add_next_flip(double gap) {
  // While flips without loss are set aside, they go to one list and the others to the other.
  if (!lossless_.empty()) {
    if (lists_[1].size() < lists_[0].size() && !queue_.empty() && queue_.front().key <= gap) {
      return add_flip(lists_[1], pop_queue(), gap);
    }
    add_flip(lists_[0], lossless_.back(), gap);
    return lossless_.pop_back();
  }
  const Flip flip = pop_queue();
  const auto weight_of = [this](const Flip& of) {
    return items_[queued_items_[of.first].item].weight;
  };
  if (added_.empty() || weight_of(flip) != weight_of(added_.back().flip)) {
    last_list_ = lists_[1].size() < lists_[0].size() ? 1 : 0;
  }
  add_flip(lists_[last_list_], flip, gap);
}

void ExpandingCore::add_flip(List& list, const Flip& flip, double gap) {
  if (list.size() >= static_cast<std::size_t>(std::numeric_limits<Index>::max() - links_)) {
    throw Stopped(Stop::memory);
  }
  footprint_.renew(moved_, list.size() + 1);
  moved_.resize(list.size() + 1);
  const Index counted = items_.counts(items_[queued_items_[flip.first].item]) ? flip.size : 0;
  const Index change = flip.weight > 0 ? counted : -counted;
  const double loss = flip.loss();
  std::size_t moved = 0;
  for (const State& state : list) {
    moved_[moved] = {state.weight + flip.weight, state.value + flip.value, state.loss + loss,
                     state.count + change, state.link};
    moved += static_cast<std::size_t>(state.loss + loss <= gap);
  }
  work_ += list.size() + moved;
  pacer_.spend(list.size() / 2 + 16);
  if (moved == 0) return;
  footprint_.add(sizeof(Added) + moved * sizeof(Index));
  added_.push_back({flip, links_, Table<Index>(moved)});
  Index* const previous = added_.back().previous.data();
  for (std::size_t k = 0; k < moved; ++k) previous[k] = std::exchange(moved_[k].link, links_++);
  moved_.resize(moved);
  merge_into(list);
}

// Keeps the undominated states of the list and of moved_.
void ExpandingCore::merge_into(List& list) {
  footprint_.renew(merged_, list.size() + moved_.size());
  merged_.resize(list.size() + moved_.size());
  State* out = merged_.data();
  std::int64_t record = std::numeric_limits<std::int64_t>::min();
  // Which list is next, and whether its state survives, are unpredictable: no branch on either.
  const auto emit = [&](const State& state) {
    *out = state;
    out += static_cast<int>(state.value > record);
    record = std::max(record, state.value);
  };
  std::span<const State> a = list;
  std::span<const State> b = moved_;
  while (!a.empty() && !b.empty()) {
    const std::size_t steps = std::min({a.size(), b.size(), kStride});
    const State* x = a.data();
    const State* y = b.data();
    for (std::size_t k = 0; k < steps; ++k) {
      // Of two states with the same totals, that of less loss can afford all that the other can.
      const std::int64_t better = y->value + std::int64_t{y->loss < x->loss} > x->value;
      const std::int64_t second = y->weight - better < x->weight;
      const std::array<const State*, 2> both{x, y};
      emit(*both[second]);
      x += 1 - second;
      y += second;
    }
    a = a.subspan(x - a.data());
    b = b.subspan(y - b.data());
    pacer_.spend(steps);
  }
  for (const State& state : a.empty() ? b : a) emit(state);
  pacer_.spend((a.size() + b.size()) / 2);
  merged_.resize(out - merged_.data());
  list.swap(merged_);
}

// Once the item price exceeds the gap, a better set has exactly as many items as the base. Its
// weight and value can then be counted from the break item's. If the capacity admits little more
// than the lightest such set, or the target little less than the dearest, few flips remain however
// small their losses are.
void ExpandingCore::drop_out_of_reach(Int128 target) {
  count_is_fixed_ = true;
  const auto change = [this](Index k) -> Item {
    const int sign = 1 - 2 * dual_.base.taken[k];
    const Item from = items_.counts(items_[k]) ? dual_.break_item : Item{0, 0};
    return {sign * (items_[k].weight - from.weight), sign * (items_[k].value - from.value)};
  };
  Int128 spare_weight = room_;
  Int128 spare_value = dual_.base.value - target;
  for (const Table<Candidate>* candidates : {&waiting_, &queued_items_}) {
    for (const Candidate& candidate : *candidates) {
      const Item flip = change(candidate.item);
      spare_weight -= flip.weight & (flip.weight >> 63);
      spare_value += flip.value & ~(flip.value >> 63);
    }
  }
  const auto too_far = [&](Index k) {
    return change(k).weight > spare_weight || -change(k).value > spare_value;
  };
  pacer_.spend(waiting_.size());
  keep_if(waiting_, [&](const Candidate& candidate) { return !too_far(candidate.item); });
  std::erase_if(queue_, [&](const Flip& flip) { return too_far(queued_items_[flip.first].item); });
  std::make_heap(queue_.begin(), queue_.end());
}

// A state has to afford one later flip. Each item by which it and its partner miss the count takes
// its share of such a flip too, or else loses the item price.
void ExpandingCore::prune(List& list, const List& other, double gap) {
  const double next = queue_.front().key;
  if (dual_.item_price == 0) {
    keep_if(list, [&](const State& state) { return state.loss + next <= gap; });
    return;
  }
  double each = std::min(next, magnitude(dual_.item_price) * unit_);
  for (const Flip& flip : queue_) {
    if (flip.size > 1) each = std::min<double>(each, queued_items_[flip.first].key);
  }
  Index most = 0;
  for (const List* states : {&std::as_const(list), &other}) {
    for (const State& state : *states) most = std::max(most, std::abs(state.count));
  }
  // At most + c, what a state with the count c still has to lose.
  std::vector<double> partner(2 * most + 1, HUGE_VAL);
  for (const State& state : other) {
    partner[most - state.count] = std::min(partner[most - state.count], state.loss);
  }
  std::vector<double> need(partner.size());
  double below = HUGE_VAL;
  for (std::size_t c = 0; c < need.size(); ++c) {
    need[c] = std::min(below, partner[c] + next);
    below = std::min(below, partner[c]) + each;
  }
  double above = HUGE_VAL;
  for (std::size_t c = need.size(); c-- > 0;) {
    need[c] = std::min(need[c], above);
    above = std::min(above, partner[c]) + each;
  }
  pacer_.spend((list.size() + other.size()) / 2 + queue_.size() / 8 + need.size());
  keep_if(list, [&](const State& state) { return state.loss + need[most + state.count] <= gap; });
}

void ExpandingCore::pair_lists(ItemSet& best) {
  std::int64_t most = best.value - dual_.base.value;
  std::array<const State*, 2> pair{};
  std::size_t fitting = lists_[1].size();
  for (const State& first : lists_[0]) {
    while (fitting > 0 && first.weight + lists_[1][fitting - 1].weight > room_) --fitting;
    if (fitting == 0) break;
    const State& second = lists_[1][fitting - 1];
    if (first.value + second.value <= most) continue;
    most = first.value + second.value;
    pair = {&first, &second};
  }
  if (pair[0] != nullptr) {
    best = dual_.base;
    for (const State* state : pair) apply(*state, best);
  }
  pacer_.spend((lists_[0].size() + lists_[1].size()) / 2);
}

// One item from outside the core often fills what no combination inside it can: the heuristic of
// Martello, Pisinger and Toth. It waits until the lists have cost as much as it will.
void ExpandingCore::pair_with_single_items(const List& list, double gap, ItemSet& best) {
  std::int64_t most = best.value - dual_.base.value;
  const State* partner = nullptr;
  Index single = kNone;
  const auto try_item = [&](const Candidate& candidate) {
    if (candidate.key > gap) return;
    pacer_.spend(4);
    const Index k = candidate.item;
    const int sign = 1 - 2 * dual_.base.taken[k];
    const Item flip{sign * items_[k].weight, sign * items_[k].value};
    const State* state = list.data();
    for (std::size_t size = list.size(); size > 1; size -= size / 2) {
      state += state[size / 2].weight + flip.weight <= room_ ? size / 2 : 0;
    }
    if (state->value + flip.value <= most || state->weight + flip.weight > room_) return;
    most = state->value + flip.value;
    partner = state;
    single = k;
  };
  for (const Candidate& candidate : waiting_) try_item(candidate);
  for (const Flip& flip : queue_) try_item(queued_items_[flip.first]);
  if (partner == nullptr) return;
  best = dual_.base;
  apply(*partner, best);
  best.flip(single, items_[single]);
}

void ExpandingCore::apply(const State& state, ItemSet& set) const {
  auto added = added_.end();
  for (Index link = state.link; link != kNone; link = added->previous[link - added->first_link]) {
    added =
        std::partition_point(added_.begin(), added,
                             [link](const Added& earlier) { return earlier.first_link <= link; }) -
        1;
    const Flip& flip = added->flip;
    for (Index k = flip.first; k < flip.first + flip.size; ++k) {
      assert(set.taken[queued_items_[k].item] == dual_.base.taken[queued_items_[k].item]);
      set.flip(queued_items_[k].item, items_[queued_items_[k].item]);
    }
  }
}

}  // namespace addsup::trees
