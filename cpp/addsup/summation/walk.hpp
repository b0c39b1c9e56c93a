// Visiting every place of some axes of a strided array, in the order kindest to the cache.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdlib>
#include <vector>

namespace addsup::summation {

// Offsets of one element: bytes into the values and the mask, its index among the outputs, and its
// place in a second operand, such as the weights.
struct Place {
  std::ptrdiff_t value = 0;
  std::ptrdiff_t mask = 0;
  std::ptrdiff_t out = 0;
  std::ptrdiff_t paired = 0;

  // This place as the second operand sees it.
  [[nodiscard]] Place partner() const { return {paired}; }

  // How far a step moves in memory.
  [[nodiscard]] std::ptrdiff_t stride() const {
    return std::max(std::abs(value), std::abs(paired));
  }

  friend Place operator+(Place a, Place b) {
    return {a.value + b.value, a.mask + b.mask, a.out + b.out, a.paired + b.paired};
  }
  friend Place operator*(Place step, std::size_t times) {
    const auto k = static_cast<std::ptrdiff_t>(times);
    return {step.value * k, step.mask * k, step.out * k, step.paired * k};
  }
  bool operator==(const Place&) const = default;
};

struct Axis {
  std::size_t size = 1;
  Place step;
};

class Walk {
 public:
  // Turns backward axes round, sorts by stride, and fuses axes that continue each other.
  explicit Walk(std::vector<Axis> axes) {
    for (Axis& axis : axes) {
      size_ *= axis.size;
      if (axis.step.value >= 0 || axis.size == 0) continue;
      start_ = start_ + axis.step * (axis.size - 1);
      axis.step = {-axis.step.value, -axis.step.mask, -axis.step.out, -axis.step.paired};
    }
    std::erase_if(axes, [](const Axis& axis) { return axis.size <= 1; });
    std::ranges::sort(axes, {}, [](const Axis& axis) { return axis.step.value; });
    for (const Axis& axis : axes) {
      if (!axes_.empty() && axes_.back().step * axes_.back().size == axis.step) {
        axes_.back().size *= axis.size;
      } else {
        axes_.push_back(axis);
      }
    }
    if (axes_.size() < 2) axes_.resize(2);
  }

  [[nodiscard]] std::size_t size() const { return size_; }
  [[nodiscard]] const Axis& inner() const { return axes_[0]; }

  [[nodiscard]] Place at(std::size_t index) const {
    Place place = start_;
    for (std::size_t k = 0; index != 0; index /= axes_[k++].size) {
      place = place + axes_[k].step * (index % axes_[k].size);
    }
    return place;
  }

  // Covers the indices [begin, end) by calls visit(place, count), each for at most `longest`
  // neighbours along the inner axis.
  template <class Visit>
  void for_runs(std::size_t begin, std::size_t end, std::size_t longest, const Visit& visit) const {
    if (begin >= end) return;
    const std::size_t length = inner().size;
    std::size_t line = begin == 0 ? 0 : begin / length;
    std::size_t done = begin - line * length;
    while (begin < end) {
      Place first = at(line * length);
      const std::size_t lines_left = axes_[1].size - (line == 0 ? 0 : line % axes_[1].size);
      for (std::size_t k = 0; k < lines_left && begin < end; ++k, ++line, done = 0) {
        while (done < length && begin < end) {
          const std::size_t count = std::min({length - done, end - begin, longest});
          visit(first + inner().step * done, count);
          done += count;
          begin += count;
        }
        first = first + axes_[1].step;
      }
    }
  }

 private:
  std::vector<Axis> axes_;
  Place start_;
  std::size_t size_ = 1;
};

}  // namespace addsup::summation
