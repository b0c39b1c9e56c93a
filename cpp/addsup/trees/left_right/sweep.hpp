// The left-right sweep over a diagram, and the recovery of its best path.
//
// A vertex's row is a merge of the rows of its two successors, and is freed after its last use,
// so O(log n) rows are live. While memory lasts, each merge leaves a trace of which arc won each
// cell. Otherwise each cell carries a tag for the cell at which its path crosses the middle, and
// the two halves are swept again: O(Q log n) memory and at most twice the work. This replaces
// section 6 of Johnson and Niemi, whose regeneration of rows loses the cells that were clipped.
//
// `Rows` is ListRows or DenseRows.
#pragma once

#include <bit>
#include <deque>
#include <limits>
#include <optional>
#include <vector>

#include "addsup/trees/left_right/diagram.hpp"
#include "addsup/trees/left_right/row.hpp"

namespace addsup::trees {

enum class Outcome : std::uint8_t {
  found,
  no_path,
  unsuited,  // the other kind of row would be faster
  too_large,
};

template <class Rows>
class Sweep {
 public:
  Sweep(const Diagram& diagram, Rows& rows, Pacer& pacer)
      : diagram_(diagram), rows_(rows), pacer_(pacer), live_(diagram.size(), &empty_) {}

  // On `found`, `takes` holds the vertices at which the best path takes.
  Outcome run(std::vector<Index>& takes) {
    takes.clear();
    pending_.push_back({count(diagram_) - 1, 0, 0, {0, 0}, std::nullopt});
    while (!pending_.empty()) {
      const Leg leg = pending_.back();
      pending_.pop_back();
      if (const Outcome outcome = fill(leg); outcome != Outcome::found) return outcome;
      const Slot& top = *live_[leg.from];
      if (top.size == 0) return Outcome::no_path;
      const std::size_t cell = rows_.pick(top, leg.goal);
      if (keep_ == Keep::trace) {
        unwind(leg, rows_.cursor(top, cell), takes);
      } else {
        split(leg, top, cell);
      }
      clear();
    }
    return Outcome::found;
  }

 private:
  using Cell = typename Rows::Cell;

  struct Slot : Row<Cell> {
    Index vertex = 0;
    std::optional<Tag> first_tag;  // if tags point into it
  };

  // The part of the path that starts at `from`, stays above `floor`, and then steps to `sink`.
  struct Leg {
    Index from;
    Index floor;
    Index sink;
    Point origin;                      // the path's cell at the sink
    std::optional<std::int64_t> goal;  // its key at `from`, once that is known
  };

  Outcome fill(const Leg& leg) {
    keep_ = Keep::trace;
    Slot& sink = acquire(leg.sink);
    grow(sink.cell_buffer, 1);
    rows_.start(sink, leg.origin);
    const Index middle = leg.floor + (leg.from - leg.floor) / 2;
    const std::int64_t last_key = leg.goal.value_or(std::numeric_limits<std::int64_t>::max());
    for (Index v = leg.floor + 1; v <= leg.from; ++v) {
      const Slot& skip = *live_[diagram_[v].skip];
      const Slot& take = *live_[diagram_[v].take];
      const typename Rows::Plan plan = rows_.plan(v, skip, take, last_key);
      if (!leg.goal && !rows_.suits(plan, skip, take)) return Outcome::unsuited;
      if (plan.cells > kMostCells) return Outcome::too_large;
      Slot& out = acquire(v);
      const std::size_t working = Rows::working_bytes(plan);
      if (keep_ == Keep::trace && middle > leg.floor &&
          !fits(growth(out.cell_buffer, plan.cells) + working + Rows::trace_bytes(plan))) {
        drop_traces();
      }
      if (keep_ == Keep::nothing && v > middle && !tag_live_rows(v - 1)) return Outcome::too_large;
      if (!reserve(out.cell_buffer, plan.cells, working) ||
          (keep_ == Keep::tags && !reserve(out.tag_buffer, plan.cells, working))) {
        return Outcome::too_large;
      }
      typename Rows::Trace trace = rows_.merge(v, plan, skip, take, out, keep_);
      if (keep_ == Keep::trace) {
        trace_bytes_ += trace.bytes();
        traces_.push_back(std::move(trace));
      }
      release(diagram_[v].skip, v);
      release(diagram_[v].take, v);
      pacer_.spend(16);
      if (!leg.goal && v % 16 == 0) pacer_.report(v, leg.from);
    }
    return Outcome::found;
  }

  void unwind(const Leg& leg, std::int64_t cursor, std::vector<Index>& takes) const {
    for (Index v = leg.from; v != leg.sink;) {
      const bool took = rows_.step_back(v, traces_[v - leg.floor - 1], cursor);
      if (took) takes.push_back(v);
      v = took ? diagram_[v].take : diagram_[v].skip;
    }
  }

  void split(const Leg& leg, const Slot& top, std::size_t cell) {
    const Tag tag = top.tags()[cell];
    for (const Slot& slot : slots_) {
      if (!slot.first_tag || tag - *slot.first_tag >= slot.size) continue;
      const Point crossing = rows_.point(slot, tag - *slot.first_tag);
      pending_.push_back({leg.from, cut_, slot.vertex, crossing, rows_.point(top, cell).key});
      if (slot.vertex == leg.sink) return;
      pending_.push_back({slot.vertex, leg.floor, leg.sink, leg.origin, crossing.key});
      return;
    }
  }

  bool tag_live_rows(Index cut) {
    keep_ = Keep::tags;
    cut_ = cut;
    std::size_t next = 0;
    for (Slot& slot : slots_) {
      if (live_[slot.vertex] != &slot || slot.vertex > cut) continue;
      if (next + slot.size > kMostCells || !reserve(slot.tag_buffer, slot.offset + slot.size, 0)) {
        return false;
      }
      for (std::size_t k = 0; k < slot.size; ++k) {
        pacer_.spend();
        slot.tags()[k] = static_cast<Tag>(next + k);
      }
      slot.first_tag = static_cast<Tag>(next);
      next += slot.size;
    }
    return true;
  }

  Slot& acquire(Index vertex) {
    if (idle_.empty()) idle_.push_back(&slots_.emplace_back());
    Slot& slot = *idle_.back();
    idle_.pop_back();
    slot.vertex = vertex;
    slot.offset = 0;
    live_[vertex] = &slot;
    return slot;
  }

  void release(Index vertex, Index user) {
    Slot* slot = live_[vertex];
    if (diagram_[vertex].last_use != user || slot == &empty_) return;
    live_[vertex] = &empty_;
    if (!slot->first_tag) return idle_.push_back(slot);
    discard(slot->tag_buffer);
    if (!Rows::kPointsNeedCells) discard(slot->cell_buffer);
  }

  template <class T>
  void discard(Buffer<T>& buffer) {
    const std::size_t bytes = buffer.bytes();
    row_bytes_ -= bytes;
    buffer.reset(0);
    pacer_.spend(bytes / 64);
  }

  // Capacity doubles until it holds the longest row, so no bound Q has to be guessed and no
  // sweep repeated. Near the memory limit it grows in smaller steps.
  template <class T>
  [[nodiscard]] std::size_t growth(const Buffer<T>& buffer, std::size_t size) const {
    if (size <= buffer.capacity()) return 0;
    const std::size_t doubled = std::bit_ceil(size) * sizeof(T);
    return (doubled <= pacer_.memory_limit() / 64 ? doubled : (size + size / 16) * sizeof(T)) -
           buffer.bytes();
  }

  template <class T>
  void grow(Buffer<T>& buffer, std::size_t size) {
    const std::size_t bytes = growth(buffer, size);
    if (bytes > 0) buffer.reset((buffer.bytes() + bytes) / sizeof(T));
    row_bytes_ += bytes;
  }

  template <class T>
  bool reserve(Buffer<T>& buffer, std::size_t size, std::size_t besides) {
    if (!fits(growth(buffer, size) + besides)) {
      for (Slot* slot : idle_) {
        discard(slot->cell_buffer);
        discard(slot->tag_buffer);
      }
      if (!fits(growth(buffer, size) + besides)) return false;
    }
    grow(buffer, size);
    return true;
  }

  [[nodiscard]] bool fits(std::size_t more) const {
    return row_bytes_ + trace_bytes_ + more <= pacer_.memory_limit();
  }

  void drop_traces() {
    keep_ = Keep::nothing;
    for (; !traces_.empty(); traces_.pop_back()) pacer_.poll(traces_.back().bytes() / 64);
    trace_bytes_ = 0;
  }

  void clear() {
    drop_traces();
    for (const Slot& slot : slots_) live_[slot.vertex] = &empty_;
    slots_.clear();
    idle_.clear();
    row_bytes_ = 0;
  }

  // Positions and tags are 32 bits wide, and a trace spends one more bit on the arc.
  static constexpr std::size_t kMostCells = (std::size_t{1} << 31) - 1;

  const Diagram& diagram_;
  Rows& rows_;
  Pacer& pacer_;
  Slot empty_;
  std::vector<Slot*> live_;
  std::deque<Slot> slots_;
  std::vector<Slot*> idle_;
  std::vector<typename Rows::Trace> traces_;
  std::vector<Leg> pending_;
  Keep keep_ = Keep::trace;
  Index cut_ = 0;
  std::size_t row_bytes_ = 0;
  std::size_t trace_bytes_ = 0;
};

}  // namespace addsup::trees
