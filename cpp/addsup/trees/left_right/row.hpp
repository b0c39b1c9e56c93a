// One row of the left-right table: a cell for each useful path from a vertex to the sink.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>

namespace addsup::trees {

// Storage that is not cleared, so that pages nobody writes cost nothing.
template <class T>
class Buffer {
 public:
  [[nodiscard]] T* data() const { return items_.get(); }
  [[nodiscard]] std::size_t capacity() const { return capacity_; }
  [[nodiscard]] std::size_t bytes() const { return capacity_ * sizeof(T); }

  // Loses the contents.
  void reset(std::size_t capacity) {
    items_.reset();
    capacity_ = 0;
    if (capacity > 0) items_.reset(new T[capacity]);
    capacity_ = capacity;
  }

 private:
  std::unique_ptr<T[]> items_;
  std::size_t capacity_ = 0;
};

// Names the cell at which a path crossed the middle of a sweep.
using Tag = std::uint32_t;

template <class Cell>
struct Row {
  Buffer<Cell> cell_buffer;
  Buffer<Tag> tag_buffer;
  std::size_t offset = 0;  // of the first cell in both buffers
  std::size_t size = 0;
  std::int64_t first = 0;  // the index of the first cell, in a dense row

  [[nodiscard]] Cell* cells() const { return cell_buffer.data() + offset; }
  [[nodiscard]] Tag* tags() const { return tag_buffer.data() + offset; }
};

// A cell apart from its row. Its key never falls along a path from the sink.
struct Point {
  std::int64_t key;
  std::int64_t content;
};

// What a merge of two rows leaves behind for finding the best path again.
enum class Keep : std::uint8_t { nothing, trace, tags };

// One step of the recurrence: `out` becomes the better of skipping and taking.
template <class Cell>
struct Merge {
  const Row<Cell>& skip;
  const Row<Cell>& take;
  Row<Cell>& out;
  std::uint32_t* origins;  // scratch, one a cell, for rows that need it
  Keep keep;
};

}  // namespace addsup::trees
