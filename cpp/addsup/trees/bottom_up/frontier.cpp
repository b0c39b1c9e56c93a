// Merging and convolving frontiers.
#include "addsup/trees/bottom_up/frontier.hpp"

#include <cassert>

#include "addsup/support/checked.hpp"

namespace addsup::trees {
namespace {

constexpr std::int64_t kLowest = std::numeric_limits<std::int64_t>::min();
constexpr std::int64_t kHighest = std::numeric_limits<std::int64_t>::max();

std::span<const Entry> up_to(std::span<const Entry> entries, std::int64_t weight) {
  if (entries.empty() || entries.back().weight <= weight) return entries;
  const auto light = [weight](const Entry& entry) { return entry.weight <= weight; };
  return {entries.begin(), std::partition_point(entries.begin(), entries.end(), light)};
}

Entry sum(const Entry& a, const Entry& b) {
  return {a.weight + b.weight, a.value + b.value, a.set, b.set};
}

}  // namespace

SetTable::SetTable(Index nodes, const Pacer& pacer)
    : footprint_(pacer),
      nodes_(nodes),
      most_(std::min(pacer.memory_limit() / 2 / sizeof(Union), std::size_t{1} << 30)) {}

SetId SetTable::forget() {
  unions_.clear();
  footprint_.remove(footprint_.bytes());
  footprint_.return_pages();
  most_ = 0;
  complete_ = false;
  return kNone;
}

void SetTable::expand(SetId set, std::vector<Index>& positions, Pacer& pacer) const {
  assert(complete_);
  if (set == kNone) return;
  std::size_t next = positions.size();
  for (positions.push_back(set); next < positions.size();) {
    pacer.poll();
    if (positions[next] < nodes_) {
      ++next;
      continue;
    }
    const Union halves = unions_[positions[next] - nodes_];
    positions[next] = halves.first;
    positions.push_back(halves.second);
  }
}

Frontier Combiner::blank() {
  if (idle_.empty()) return {};
  Frontier frontier = std::move(idle_.back());
  idle_.pop_back();
  return frontier;
}

void Combiner::recycle(Frontier& frontier) {
  frontier.clear();
  idle_.push_back(std::exchange(frontier, {}));
}

// Also empties the frontier.
void Combiner::make_room(Frontier& frontier, std::size_t size) {
  footprint_.renew(frontier, size);
  // The table of sets grows between these calls, by no more than a frontier.
  pacer_.require_memory(footprint_.bytes() + sets_.bytes());
  footprint_.return_pages();
}

void Combiner::enlarge(Frontier& frontier) {
  Frontier larger = blank();
  make_room(larger, 2 * frontier.size() + 1);
  larger.assign(frontier.begin(), frontier.end());
  frontier.swap(larger);
  recycle(larger);
}

Frontier Combiner::single(Entry entry) {
  Frontier frontier = blank();
  make_room(frontier, 1);
  if (entry.weight <= capacity_) frontier.push_back(entry);
  return frontier;
}

// out = the better of a, and of b with `step` added if there is one.
void Combiner::merge(std::span<const Entry> a, std::span<const Entry> b, const Entry* step,
                     Frontier& out) {
  make_room(out, a.size() + b.size());
  std::int64_t record = kLowest;
  const auto emit = [&](const Entry& entry) {
    pacer_.spend();
    if (entry.value <= record) return;
    record = entry.value;
    if (!out.empty() && out.back().weight == entry.weight) out.pop_back();
    out.push_back(entry);
  };
  auto next = a.begin();
  for (const Entry& entry : b) {
    const Entry moved = step == nullptr ? entry : sum(entry, *step);
    while (next != a.end() && next->weight <= moved.weight) emit(*next++);
    emit(moved);
  }
  while (next != a.end()) emit(*next++);
}

Frontier Combiner::either(std::span<const Entry> a, std::span<const Entry> b) {
  Frontier out = blank();
  merge(a, b, nullptr, out);
  return out;
}

// Files each sum under its weight, or its value, and then keeps the undominated cells.
template <bool kByWeight>
void Combiner::scatter(std::span<const Entry> a, std::span<const Entry> b, std::size_t cells,
                       Frontier& out) {
  constexpr std::size_t kStride = std::size_t{1} << 16;
  make_room(out, cells);
  while (out.size() < cells) {
    const std::size_t more = std::min(cells - out.size(), kStride);
    out.resize(out.size() + more, {kHighest, kLowest});
    pacer_.spend(more);
  }
  const Entry first = sum(a.front(), b.front());
  Entry* const row = out.data();
  for (const Entry& step : b) {
    const std::span<const Entry> fitting = up_to(a, capacity_ - step.weight);
    for (const Entry& entry : fitting) {
      const Entry made = sum(entry, step);
      Entry& cell = row[kByWeight ? made.weight - first.weight : made.value - first.value];
      if (kByWeight ? made.value > cell.value : made.weight < cell.weight) cell = made;
    }
    pacer_.spend(fitting.size() / 2 + 1);
  }
  std::size_t size = 0;
  for (std::size_t k = 0; k < cells; ++k) {
    const Entry cell = row[k];
    if (cell.value == kLowest || (size > 0 && cell.value <= row[size - 1].value)) continue;
    while (size > 0 && row[size - 1].weight >= cell.weight) --size;
    row[size++] = cell;
  }
  out.resize(size);
}

void Combiner::convolve(Frontier& a, std::span<const Entry> b, std::int64_t least) {
  Frontier out = blank();
  std::span<const Entry> longer = b.empty() ? b : up_to(a, capacity_ - b.front().weight);
  std::span<const Entry> shorter = a.empty() ? a : up_to(b, capacity_ - a.front().weight);
  if (longer.size() < shorter.size()) std::swap(longer, shorter);
  if (!shorter.empty()) {
    const Entry first = sum(longer.front(), shorter.front());
    const Entry last = sum(longer.back(), shorter.back());
    const Int128 by_weight = Int128{std::min(last.weight, capacity_)} - first.weight + 1;
    const Int128 by_value = Int128{last.value} - first.value + 1;
    const Int128 cells = std::min(by_weight, by_value);
    const Int128 pairs = Int128{1} * longer.size() * shorter.size();
    // A cell costs about half as much as a pair, and two merges cost less than any scattering.
    const bool dense = shorter.size() > 2 && cells <= 2 * pairs &&
                       footprint_.bytes() + 2 * cells * sizeof(Entry) <= pacer_.memory_limit() / 2;
    if (dense && cells == by_weight) {
      scatter<true>(longer, shorter, static_cast<std::size_t>(cells), out);
    } else if (dense) {
      scatter<false>(longer, shorter, static_cast<std::size_t>(cells), out);
    } else {
      Frontier spare = blank();
      for (const Entry& step : shorter) {
        merge(out, up_to(longer, capacity_ - step.weight), &step, spare);
        out.swap(spare);
      }
      recycle(spare);
    }
  }
  std::size_t size = 0;
  for (const Entry& entry : out) {
    pacer_.spend();
    if (entry.value < least) continue;
    assert(size == 0 || (out[size - 1].weight < entry.weight && out[size - 1].value < entry.value));
    out[size++] = {entry.weight, entry.value, sets_.unite(entry.set, entry.partner)};
  }
  out.resize(size);
  a.swap(out);
  recycle(out);
}

}  // namespace addsup::trees
