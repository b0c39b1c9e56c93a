// Segments in order of slope, in arrays with room at both ends. An insertion shifts the segments
// between it and the nearer end, and a cut only moves an end. Prices make most new segments the
// dearest or the cheapest, so this beats a tree up to thousands of segments.
//
// Segment i runs from edges_[i] to edges_[i + 1]. Hazard: the edges drift away from 0 and lose
// digits, so they are measured afresh once the drift is twice their span.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <vector>

#include "addsup/piecewise/segment_tree.hpp"

namespace addsup::storage {

using Segment = piecewise::Segment<double>;
using piecewise::Tie;

class SegmentArray {
 public:
  [[nodiscard]] std::size_t size() const { return tail_ - head_; }

  // The length of the segments of at most this slope.
  [[nodiscard]] double length_up_to(double slope) const {
    return edges_[find<Tie::after>(slope, head_, tail_)] - edges_[head_];
  }

  // Returns where the new segment starts.
  template <Tie kTie>
  double insert(Segment segment) {
    if (head_ == 0 || tail_ + 1 == edges_.size()) [[unlikely]] {
      make_room();
    }
    const std::size_t middle = (head_ + tail_) / 2;
    const bool near_back = head_ != tail_ && ahead<kTie>(slopes_[middle], segment.slope);
    const std::size_t at = near_back ? open_toward_back<kTie>(segment, middle)
                                     : open_toward_front<kTie>(segment, middle);
    slopes_[at] = segment.slope;
    return edges_[at] - edges_[head_];
  }

  // Cuts `length`, or all there is, off the front. Returns the sum of length * slope cut off.
  double trim_front(double length) {
    const double cut = edges_[head_] + length;
    double cost = 0;
    std::size_t at = head_;
    for (; at != tail_ && edges_[at + 1] <= cut; ++at) {
      cost += (edges_[at + 1] - edges_[at]) * slopes_[at];
    }
    head_ = at;
    if (at == tail_) return cost;
    cost += (cut - edges_[at]) * slopes_[at];
    edges_[at] = cut;
    return cost;
  }

  // Cuts off all that lies past `position`.
  void truncate(double position) {
    if (std::abs(edges_[head_]) > kMostDrift * position) [[unlikely]] {
      measure_afresh();
    }
    const double cut = edges_[head_] + position;
    std::size_t end = tail_;
    while (end != head_ && edges_[end - 1] >= cut) --end;
    tail_ = end;
    edges_[end] = std::min(edges_[end], cut);
  }

  // Removes the segments with low <= slope <= high, in order.
  template <class Visit>
  void erase_slopes(double low, double high, Visit&& removed) {
    const std::size_t first = find<Tie::before>(low, head_, tail_);
    const std::size_t last = find<Tie::after>(high, first, tail_);
    if (first == last) return;
    for (std::size_t at = first; at != last; ++at) {
      const double length = edges_[at + 1] - edges_[at];
      if (length > 0) removed(Segment{length, slopes_[at]});
    }
    const double gap = edges_[last] - edges_[first];
    if (first - head_ < tail_ - last) {
      shift(head_, first, head_ + (last - first), gap);
      head_ += last - first;
    } else {
      shift(last, tail_ + 1, first, -gap);
      tail_ -= last - first;
    }
  }

 private:
  static constexpr double kMostDrift = 2;
  static constexpr std::size_t kNear = 16;  // within this, stepping beats searching
  static constexpr std::size_t kLeastRoom = 256;

  template <Tie kTie>
  static bool ahead(double slope, double of) {
    return kTie == Tie::after ? slope <= of : slope < of;
  }

  template <Tie kTie>
  [[nodiscard]] std::size_t find(double slope, std::size_t first, std::size_t last) const {
    if (first == last) return first;
    for (std::size_t count = last - first; count > 1; count -= count / 2) {
      first += ahead<kTie>(slopes_[first + count / 2], slope) ? count / 2 : 0;
    }
    return first + (ahead<kTie>(slopes_[first], slope) ? 1 : 0);
  }

  // These two free a place on one side of `middle`, set its edges and return it.
  template <Tie kTie>
  std::size_t open_toward_front(Segment segment, std::size_t middle) {
    std::size_t at = head_;
    if (middle - at > kNear && ahead<kTie>(slopes_[at + kNear], segment.slope)) {
      at = find<kTie>(segment.slope, at + kNear, middle);
      shift(head_, at, head_ - 1, -segment.length);
    }
    for (; at != middle && ahead<kTie>(slopes_[at], segment.slope); ++at) {
      slopes_[at - 1] = slopes_[at];
      edges_[at - 1] = edges_[at] - segment.length;
    }
    edges_[at - 1] = edges_[at] - segment.length;
    --head_;
    return at - 1;
  }

  template <Tie kTie>
  std::size_t open_toward_back(Segment segment, std::size_t middle) {
    std::size_t at = tail_;
    edges_[at + 1] = edges_[at] + segment.length;
    if (at - middle > kNear && !ahead<kTie>(slopes_[at - kNear], segment.slope)) {
      at = find<kTie>(segment.slope, middle, at - kNear);
      shift(at, tail_, at + 1, segment.length);
    }
    for (; !ahead<kTie>(slopes_[at - 1], segment.slope); --at) {
      slopes_[at] = slopes_[at - 1];
      edges_[at] = edges_[at - 1] + segment.length;
    }
    ++tail_;
    return at;
  }

  // Moves places [first, last) to start at `to`, adding `by` to their edges.
  void shift(std::size_t first, std::size_t last, std::size_t to, double by);
  void measure_afresh();
  void make_room();

  std::vector<double> slopes_ = std::vector<double>(kLeastRoom);
  std::vector<double> edges_ = std::vector<double>(kLeastRoom);
  std::size_t head_ = kLeastRoom / 2;
  std::size_t tail_ = kLeastRoom / 2;
};

}  // namespace addsup::storage
