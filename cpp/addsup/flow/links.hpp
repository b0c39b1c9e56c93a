// The graph that reductions work on. A link is all that has been joined so far between two nodes,
// so there is at most one for each pair, and it is found in constant time.
//
// A link lives with its higher node, in the cache line that a reduction reads anyway. Where that
// line is full, it goes to a hash table. Links never move or leave: one whose end has been reduced
// is not looked for again.
#pragma once

#include <algorithm>
#include <array>
#include <cassert>
#include <cmath>
#include <cstdint>

#include "addsup/flow/decomposition.hpp"

namespace addsup::flow {

// An arc, or a join numbered after the arcs, with a direction.
struct Part {
  std::uint32_t code = 0;   // twice the number, plus 1 if reversed
  std::uint32_t steps = 0;  // of its program

  [[nodiscard]] Part reversed_if(bool reverse) const { return {code ^ (reverse ? 1U : 0U), steps}; }
};

// What is left between two nodes.
struct Link {
  NodeId low = 0;
  NodeId high = 0;
  Part part;  // from low to high; of no steps in a free place

  [[nodiscard]] NodeId other(NodeId node) const { return low ^ high ^ node; }
  [[nodiscard]] Part leaving(NodeId node) const { return part.reversed_if(node != low); }
};

// The links at a node, as two sums that give them back once at most two remain.
struct Incidence {
  std::uint32_t degree = 0;
  std::uint32_t sum = 0;
  std::uint64_t squares = 0;

  void add(std::uint32_t link) {
    ++degree;
    sum += link;
    squares += std::uint64_t{link} * link;
  }

  void remove(std::uint32_t link) {
    assert(degree > 0);
    --degree;
    sum -= link;
    squares -= std::uint64_t{link} * link;
  }

  // With links a and b left, sum = a + b and squares = a^2 + b^2; what wrapped on the way has been
  // subtracted again. So 2 squares - sum^2 = (a - b)^2, and the links are (sum -+ |a - b|) / 2.
  // A link is below 2^31, so the root of that square, taken in doubles, is off by under 2^-20.
  [[nodiscard]] std::array<std::uint32_t, 2> both() const {
    assert(degree == 2);
    const auto squared_gap = static_cast<std::int64_t>(2 * squares - std::uint64_t{sum} * sum);
    const auto gap = static_cast<std::uint32_t>(std::lrint(std::sqrt(squared_gap)));
    return {(sum - gap) / 2, (sum - gap) / 2 + gap};
  }
};

// Sizes a vector a little at a time, since touching new memory is slow.
template <class T>
void fill(HugeVector<T>& items, std::size_t count, Pacer& pacer) {
  constexpr std::size_t kChunk = std::size_t{1} << 16;
  items.reserve(count);
  for (; items.size() < count; pacer.poll(kChunk)) {
    items.resize(std::min(items.size() + kChunk, count));
  }
}

class Links {
 public:
  Links(std::size_t arcs, std::size_t nodes, Pacer& pacer)
      : most_(arcs + std::min(arcs, nodes)), pacer_(pacer) {
    fill(lines_, nodes, pacer);
  }

  Incidence& at(NodeId node) { return lines_[node].incidence; }

  Link& operator[](std::uint32_t link) {
    return link % 4 == kOwn ? spilled_[link / 4] : lines_[link / 4].own[link % 4];
  }

  // The link between two nodes, or else a free place for it.
  std::uint32_t find(NodeId low, NodeId high) {
    const auto other = [&](const Link& link) { return (link.part.steps != 0) & (link.low != low); };
    std::uint32_t place = 0;
    bool passed = true;
    for (const Link& link : lines_[high].own) {
      passed &= other(link);
      place += passed;
    }
    if (!passed) return 4 * high + place;
    // Linear probing stays short while a fifth of the table is free.
    if (spilled_.empty()) fill(spilled_, most_ * 5 / 4 + 1, pacer_);
    place = home(low, high);
    while (spilled_[place].part.steps != 0 &&
           (spilled_[place].low != low || spilled_[place].high != high)) {
      place = place + 1 == spilled_.size() ? 0 : place + 1;
    }
    return 4 * place + kOwn;
  }

  // Starts loading what it takes to link two nodes. GCC drops a call that only prefetches.
  [[gnu::always_inline]] void prefetch(NodeId a, NodeId b) const {
    __builtin_prefetch(&lines_[a]);
    __builtin_prefetch(&lines_[b]);
    if (!spilled_.empty()) __builtin_prefetch(&spilled_[home(std::min(a, b), std::max(a, b))]);
  }

  void release() {
    lines_ = HugeVector<Line>();
    spilled_ = HugeVector<Link>();
  }

 private:
  static constexpr std::uint32_t kOwn = 3;

  struct alignas(64) Line {
    Incidence incidence;
    std::array<Link, kOwn> own;
  };

  [[nodiscard]] std::uint32_t home(std::uint64_t low, std::uint64_t high) const {
    std::uint64_t mixed = (low << 32 | high) * 0x9E3779B97F4A7C15;
    mixed = (mixed ^ (mixed >> 32)) * 0xD6E8FEB86659FD93;
    return static_cast<std::uint32_t>((mixed >> 32) * spilled_.size() >> 32);
  }

  std::size_t most_;  // links that can ever be made
  Pacer& pacer_;
  HugeVector<Line> lines_;
  HugeVector<Link> spilled_;  // empty until it is needed
};

}  // namespace addsup::flow
