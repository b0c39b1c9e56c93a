// The solution vectors of the bottom-up algorithms, and the convolution that combines them.
//
// A (Pareto) frontier holds only the undominated entries of a vector, so one type serves the
// recurrences by weight and by value. A convolution indexes its scratch row by whichever is
// shorter.
//
// Invariant: weights and values both rise strictly along a frontier.
#pragma once

#include <cstdint>
#include <deque>
#include <limits>
#include <span>
#include <utility>
#include <vector>

#include "addsup/trees/footprint.hpp"
#include "addsup/trees/forest.hpp"

namespace addsup::trees {

// A set of nodes: a position, the union of two earlier sets, or kNone for the empty set.
using SetId = Index;

// Holds the unions. Once it outgrows half the memory limit it forgets them all, and the caller
// has to recover its sets in another way.
class SetTable {
 public:
  SetTable(Index nodes, const Pacer& pacer);

  [[nodiscard]] bool complete() const { return complete_; }
  [[nodiscard]] std::size_t bytes() const { return footprint_.bytes(); }

  SetId unite(SetId a, SetId b) {
    if (a == kNone || b == kNone) return a == kNone ? b : a;
    if (unions_.size() >= most_) return forget();
    footprint_.add(sizeof(Union));
    unions_.emplace_back(a, b);
    return nodes_ + static_cast<SetId>(unions_.size() - 1);
  }

  // Frees the unions, for good.
  SetId forget();

  // Appends the positions in the set.
  void expand(SetId set, std::vector<Index>& positions, Pacer& pacer) const;

 private:
  using Union = std::pair<SetId, SetId>;

  Footprint footprint_;
  Index nodes_;
  std::size_t most_;
  bool complete_ = true;
  std::deque<Union> unions_;
};

struct Entry {
  std::int64_t weight = 0;
  std::int64_t value = 0;
  SetId set = kNone;
  SetId partner = kNone;  // within a convolution, the other half of the set
};

using Frontier = std::vector<Entry>;

// Makes frontiers, and keeps count of their memory: each must come back through `recycle`, or be
// freed before the Combiner is.
class Combiner {
 public:
  Combiner(std::int64_t capacity, SetTable& sets, Pacer& pacer)
      : capacity_(capacity), sets_(sets), pacer_(pacer), footprint_(pacer) {}

  // Empty if the entry does not fit.
  Frontier single(Entry entry);

  // The better of a and b.
  Frontier either(std::span<const Entry> a, std::span<const Entry> b);

  // Replaces a by the sums of one entry from each that fit and are worth at least `least`.
  // O(|a| |b|) where weights or values are dense, and O(|b| (|a| + |result|)) at worst.
  void convolve(Frontier& a, std::span<const Entry> b,
                std::int64_t least = std::numeric_limits<std::int64_t>::min());

  // Makes room for as many entries again, and keeps those that there are.
  void enlarge(Frontier& frontier);

  void recycle(Frontier& frontier);

 private:
  Frontier blank();
  void make_room(Frontier& frontier, std::size_t size);
  void merge(std::span<const Entry> a, std::span<const Entry> b, const Entry* step, Frontier& out);
  template <bool kByWeight>
  void scatter(std::span<const Entry> a, std::span<const Entry> b, std::size_t cells,
               Frontier& out);

  std::int64_t capacity_;
  SetTable& sets_;
  Pacer& pacer_;
  Footprint footprint_;
  std::vector<Frontier> idle_;
};

}  // namespace addsup::trees
