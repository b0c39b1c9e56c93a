// Segments in order of slope, in arrays with room at both ends. An insertion shifts the segments
// between it and the nearer end, and a cut only moves an end. That suits a function which takes one
// segment at a time and is cut at both ends, as a store's is: the segments that survive the cuts
// have middling slopes, so most new ones land near an end. Segments describes the operations.
//
// Segment i runs from edges_[i] to edges_[i + 1]. Hazard: the edges drift away from 0 and lose
// digits, so they are measured afresh once the drift is twice their span.
#pragma once

#include <algorithm>
#include <cassert>
#include <cmath>
#include <cstddef>
#include <vector>

#include "addsup/piecewise/segment_tree.hpp"

namespace addsup::piecewise {

class EdgeArray {
 public:
  using Piece = Segment<double>;

  static constexpr std::size_t kTreeCost = 4096;

  [[nodiscard]] std::size_t size() const { return tail_ - head_; }
  void clear() { tail_ = head_; }

  template <class Visit>
  void for_each(const Visit& visit) const {
    visit_places(head_, tail_, visit);
  }

  [[nodiscard]] double position_of(double slope, Tie tie) const {
    const std::size_t at = tie == Tie::after ? find<Tie::after>(slope, head_, tail_)
                                             : find<Tie::before>(slope, head_, tail_);
    return edges_[at] - edges_[head_];
  }

  void push_back(Piece piece) { insert<Tie::after>(piece); }

  template <Tie kTie>
  double insert(Piece segment) {
    if (head_ == 0 || tail_ + 1 == edges_.size()) [[unlikely]] {
      make_room();
    }
    const std::size_t middle = (head_ + tail_) / 2;
    const bool near_back = head_ != tail_ && ahead<kTie>(slopes_[middle], segment.slope);
    const std::size_t at = near_back ? open_toward_back<kTie>(segment, middle)
                                     : open_toward_front<kTie>(segment, middle);
    slopes_[at] = segment.slope;
    assert(at == head_ || slopes_[at - 1] <= slopes_[at]);
    assert(at + 1 == tail_ || slopes_[at] <= slopes_[at + 1]);
    return edges_[at] - edges_[head_];
  }

  template <class Visit>
  void trim_front(double length, const Visit& removed) {
    const double cut = edges_[head_] + length;
    std::size_t at = head_;
    for (; at != tail_ && edges_[at + 1] <= cut; ++at) {
      removed(Piece{edges_[at + 1] - edges_[at], slopes_[at]});
    }
    head_ = at;
    if (at == tail_) return;
    removed(Piece{cut - edges_[at], slopes_[at]});
    edges_[at] = cut;
  }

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

  void lower_up_to(double position, double fall);

  template <class Visit>
  void erase_slopes(double low, double high, const Visit& removed) {
    const std::size_t first = find<Tie::before>(low, head_, tail_);
    const std::size_t last = find<Tie::after>(high, first, tail_);
    if (first == last) return;
    visit_places(first, last, removed);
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

  // Rounding may have left a segment no length.
  template <class Visit>
  void visit_places(std::size_t first, std::size_t last, const Visit& visit) const {
    for (std::size_t at = first; at != last; ++at) {
      const double length = edges_[at + 1] - edges_[at];
      if (length > 0) visit(Piece{length, slopes_[at]});
    }
  }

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
  std::size_t open_toward_front(Piece segment, std::size_t middle) {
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
  std::size_t open_toward_back(Piece segment, std::size_t middle) {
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

}  // namespace addsup::piecewise
