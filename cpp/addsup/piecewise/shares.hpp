// What convolutions must remember so that an argument can be split between their operands.
// Tseng and Luo stop at the optimal value; this is the step back to the optimal arguments.
//
// Invariant: a convolution notes one mark for each segment of its smaller operand, and one for its
// end. The smaller operand's argument rises with the whole from each mark until it reaches the
// next mark's, and the larger operand takes the rest. So the marks take no more room than the
// convolutions took time.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <utility>

#include "addsup/support/huge_pages.hpp"

namespace addsup::piecewise {

// One convolution's marks.
struct Sharing {
  std::size_t first = 0;
  std::uint32_t count = 0;
  bool receiver_is_smaller = false;  // the receiver is the f of f.convolve(g)
  bool takes_left_ray = false;       // said of the smaller operand
  bool takes_right_ray = false;
};

template <class Number>
class Shares {
 public:
  [[nodiscard]] std::size_t size() const { return marks_.size(); }

  void reserve(std::size_t marks) { marks_.reserve(marks); }

  void mark(Number whole, Number part) { marks_.push_back({whole, part}); }

  // The optimal arguments of the receiver and of the other operand, which add up to `whole`.
  [[nodiscard]] std::pair<Number, Number> split(const Sharing& sharing, Number whole) const {
    const Number part = smaller_part(sharing, whole);
    if (sharing.receiver_is_smaller) return {part, whole - part};
    return {whole - part, part};
  }

 private:
  struct Mark {
    Number whole;
    Number part;
  };

  [[nodiscard]] Number smaller_part(const Sharing& sharing, Number whole) const {
    const auto first = marks_.begin() + static_cast<std::ptrdiff_t>(sharing.first);
    const auto last = first + (sharing.count - 1);
    if (whole >= last->whole) {
      return sharing.takes_right_ray ? last->part + (whole - last->whole) : last->part;
    }
    if (whole <= first->whole) {
      return sharing.takes_left_ray ? first->part + (whole - first->whole) : first->part;
    }
    const auto next = std::partition_point(first + 1, last,
                                           [&](const Mark& mark) { return mark.whole <= whole; });
    return std::min(next[-1].part + (whole - next[-1].whole), next->part);
  }

  HugeVector<Mark> marks_;
};

}  // namespace addsup::piecewise
