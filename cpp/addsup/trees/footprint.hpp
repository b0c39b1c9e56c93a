// The count of a solver's table memory against the limit.
//
// malloc keeps freed blocks resident, and cannot reuse many small ones for a large one. Counting
// live bytes alone would therefore let the process grow well past the limit, so freed bytes are
// counted too, and handed back to the system before the two pass the limit.
#pragma once

#include <cassert>
#include <cstddef>
#include <memory>
#include <vector>

#include "addsup/support/budget.hpp"

namespace addsup::trees {

// The terms for a call on so many nodes: its tables get what the arrays of nodes leave.
Pacer::Terms terms_for(const Budget& budget, std::size_t nodes);

template <class T>
struct UnclearedAllocator : std::allocator<T> {
  template <class Element>
  void construct(Element* place) {
    ::new (static_cast<void*>(place)) Element;
  }
};

// A vector that resize() does not clear, for loops that write ahead of what they keep.
template <class T>
using Table = std::vector<T, UnclearedAllocator<T>>;

// Declare it before the tables that it counts, so that they are freed first.
class Footprint {
 public:
  explicit Footprint(const Pacer& pacer) : pacer_(pacer) {}
  Footprint(const Footprint&) = delete;
  Footprint& operator=(const Footprint&) = delete;
  ~Footprint() {
    remove(live_);
    return_pages();
  }

  [[nodiscard]] std::size_t bytes() const { return live_; }
  [[nodiscard]] bool fits(std::size_t more) const { return live_ + more <= pacer_.memory_limit(); }

  // Before an allocation. Throws Stopped if it does not fit.
  void add(std::size_t bytes) {
    pacer_.require_memory(live_ + bytes);
    live_ += bytes;
    if (live_ + freed_ > pacer_.memory_limit()) return_pages();
  }

  // For memory that was added in case, and never allocated.
  void take_back(std::size_t bytes) { live_ -= bytes; }

  // After the memory has been freed.
  void remove(std::size_t bytes) {
    assert(bytes <= live_);
    live_ -= bytes;
    freed_ += bytes;
  }

  // Hands freed memory back to the system, if there is enough of it to matter.
  void return_pages();

  // Empties a vector whose capacity is counted here, and gives it room for `size` elements.
  template <class Vector>
  void renew(Vector& vector, std::size_t size) {
    constexpr std::size_t kBytes = sizeof(typename Vector::value_type);
    vector.clear();
    if (size <= vector.capacity()) return;
    const std::size_t old = vector.capacity();
    vector = Vector();
    remove(old * kBytes);
    size += size / 4;  // so that a slowly growing table is not allocated at every step
    add(size * kBytes);
    vector.reserve(size);
  }

 private:
  const Pacer& pacer_;
  std::size_t live_ = 0;
  std::size_t freed_ = 0;  // and perhaps still resident
};

}  // namespace addsup::trees
