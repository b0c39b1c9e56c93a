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
#include <exception>
#include <limits>
#include <optional>
#include <vector>

#include "addsup/trees/footprint.hpp"
#include "addsup/trees/left_right/diagram.hpp"
#include "addsup/trees/left_right/row.hpp"

namespace addsup::trees {

// The vertices at which a path takes.
using Takes = std::vector<Index>;

// Ends a sweep because the other kind of row would be faster.
struct UnsuitedRows : std::exception {};

template <class Rows>
class Sweep {
 public:
  // `other_bytes` of the memory limit are in use already.
  Sweep(const Diagram& diagram, Rows& rows, std::size_t other_bytes, Pacer& pacer)
      : diagram_(diagram),
        rows_(rows),
        pacer_(pacer),
        footprint_(pacer),
        other_bytes_(other_bytes),
        live_(diagram.size(), &empty_) {
    footprint_.add(other_bytes);
  }

  // The best path, if there is one. Throws Stopped or UnsuitedRows.
  std::optional<Takes> run() {
    Takes takes;
    pending_.push_back({count(diagram_) - 1, 0, 0, {0, 0}, std::nullopt});
    while (!pending_.empty()) {
      const Subpath subpath = pending_.back();
      pending_.pop_back();
      fill(subpath);
      const Slot& top = *live_[subpath.from];
      if (top.size == 0) return std::nullopt;
      const std::size_t cell = rows_.pick(top, subpath.goal);
      if (keep_ == Keep::trace) {
        unwind(subpath, rows_.cursor(top, cell), takes);
      } else {
        split(subpath, top, cell);
      }
      clear();
    }
    return takes;
  }

 private:
  using Cell = typename Rows::Cell;

  struct Slot : Row<Cell> {
    Index vertex = 0;
    std::optional<Tag> first_tag;  // if tags point into it
  };

  // The part of the path that starts at `from`, stays above `floor`, and then steps to `sink`.
  struct Subpath {
    Index from;
    Index floor;
    Index sink;
    Point origin;                      // the path's cell at the sink
    std::optional<std::int64_t> goal;  // its key at `from`, once that is known
  };

  void fill(const Subpath& subpath) {
    keep_ = Keep::trace;
    Slot& sink = acquire(subpath.sink);
    reserve(sink.cell_buffer, 1);
    rows_.start(sink, subpath.origin);
    const Index middle = subpath.floor + (subpath.from - subpath.floor) / 2;
    const std::int64_t last_key = subpath.goal.value_or(std::numeric_limits<std::int64_t>::max());
    for (Index v = subpath.floor + 1; v <= subpath.from; ++v) {
      const Slot& skip = *live_[diagram_[v].skip];
      const Slot& take = *live_[diagram_[v].take];
      const typename Rows::Plan plan = rows_.plan(v, skip, take, last_key);
      if (!subpath.goal && !rows_.suits(plan, skip, take)) throw UnsuitedRows();
      if (plan.cells > kMostCells) throw Stopped(Stop::memory);
      Slot& out = acquire(v);
      const std::size_t origins = Rows::kNeedsOrigins ? plan.cells : 0;
      if (keep_ == Keep::trace && middle > subpath.floor &&
          !footprint_.fits(growth(out.cell_buffer, plan.cells) + growth(origins_, origins) +
                           Rows::trace_bytes(plan))) {
        drop_traces();
      }
      if (keep_ == Keep::nothing && v > middle) tag_live_rows(v - 1);
      reserve(out.cell_buffer, plan.cells);
      reserve(origins_, origins);
      if (keep_ == Keep::tags) reserve(out.tag_buffer, plan.cells);
      if (keep_ == Keep::trace) footprint_.add(Rows::trace_bytes(plan));
      typename Rows::Trace trace = rows_.merge(v, plan, {skip, take, out, origins_.data(), keep_});
      if (keep_ == Keep::trace) {
        footprint_.take_back(Rows::trace_bytes(plan) - trace.bytes());
        traces_.push_back(std::move(trace));
      }
      release(diagram_[v].skip, v);
      release(diagram_[v].take, v);
      pacer_.spend(16);
      if (!subpath.goal && v % 16 == 0) pacer_.report(v, subpath.from);
    }
  }

  void unwind(const Subpath& subpath, std::int64_t cursor, std::vector<Index>& takes) const {
    for (Index v = subpath.from; v != subpath.sink;) {
      const bool took = rows_.step_back(v, traces_[v - subpath.floor - 1], cursor);
      if (took) takes.push_back(v);
      v = took ? diagram_[v].take : diagram_[v].skip;
    }
  }

  void split(const Subpath& subpath, const Slot& top, std::size_t cell) {
    const Tag tag = top.tags()[cell];
    for (const Slot& slot : slots_) {
      if (!slot.first_tag || tag - *slot.first_tag >= slot.size) continue;
      const Point crossing = rows_.point(slot, tag - *slot.first_tag);
      pending_.push_back({subpath.from, cut_, slot.vertex, crossing, rows_.point(top, cell).key});
      if (slot.vertex == subpath.sink) return;
      pending_.push_back({slot.vertex, subpath.floor, subpath.sink, subpath.origin, crossing.key});
      return;
    }
  }

  void tag_live_rows(Index cut) {
    keep_ = Keep::tags;
    cut_ = cut;
    std::size_t next = 0;
    for (Slot& slot : slots_) {
      if (live_[slot.vertex] != &slot || slot.vertex > cut) continue;
      if (next + slot.size > kMostCells) throw Stopped(Stop::memory);
      reserve(slot.tag_buffer, slot.offset + slot.size);
      for (std::size_t k = 0; k < slot.size; ++k) {
        pacer_.spend();
        slot.tags()[k] = static_cast<Tag>(next + k);
      }
      slot.first_tag = static_cast<Tag>(next);
      next += slot.size;
    }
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
    buffer.reset(0);
    footprint_.remove(bytes);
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

  // Loses the contents if it has to grow.
  template <class T>
  void reserve(Buffer<T>& buffer, std::size_t size) {
    const std::size_t more = growth(buffer, size);
    if (more == 0) return;
    if (!footprint_.fits(more)) {
      for (Slot* slot : idle_) {
        discard(slot->cell_buffer);
        discard(slot->tag_buffer);
      }
    }
    const std::size_t bytes = buffer.bytes() + more;
    discard(buffer);
    footprint_.add(bytes);
    buffer.reset(bytes / sizeof(T));
  }

  void drop_traces() {
    keep_ = Keep::nothing;
    std::size_t bytes = 0;
    for (; !traces_.empty(); traces_.pop_back()) {
      bytes += traces_.back().bytes();
      pacer_.poll(traces_.back().bytes() / 64);
    }
    footprint_.remove(bytes);
  }

  void clear() {
    drop_traces();
    for (const Slot& slot : slots_) live_[slot.vertex] = &empty_;
    slots_.clear();
    idle_.clear();
    origins_.reset(0);
    footprint_.remove(footprint_.bytes() - other_bytes_);
  }

  // Positions and tags are 32 bits wide, and a trace spends one more bit on the arc.
  static constexpr std::size_t kMostCells = (std::size_t{1} << 31) - 1;

  const Diagram& diagram_;
  Rows& rows_;
  Pacer& pacer_;
  Footprint footprint_;
  std::size_t other_bytes_;
  Slot empty_;
  Buffer<std::uint32_t> origins_;
  std::vector<Slot*> live_;
  std::deque<Slot> slots_;
  std::vector<Slot*> idle_;
  std::vector<typename Rows::Trace> traces_;
  std::vector<Subpath> pending_;
  Keep keep_ = Keep::trace;
  Index cut_ = 0;
};

}  // namespace addsup::trees
