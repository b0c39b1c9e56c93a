// Segments in order of slope: in a short array while they are few, as a battery's are, and in the
// convex core's tree while they are many. The operations are those of SegmentTree.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>

#include "addsup/convex/segment_tree.hpp"

namespace addsup::storage {

using Segment = convex::Segment<double>;
using convex::Tie;

class SortedSegments {
 public:
  [[nodiscard]] double length() const {
    if (!tree_.empty()) return tree_.length();
    double total = 0;
    for (const Segment* at = first(); at != last(); ++at) total += at->length;
    return total;
  }

  // The length of the segments of at most this slope.
  [[nodiscard]] double length_up_to(double slope) const {
    if (!tree_.empty()) return tree_.position_of(slope, Tie::after);
    double total = 0;
    for (const Segment* at = first(); at != last() && at->slope <= slope; ++at) total += at->length;
    return total;
  }

  // Returns where the new segment starts.
  double insert(Segment segment, Tie tie) {
    if (!tree_.empty() || head_ == 0) [[unlikely]] {
      if (!make_room()) return tree_.insert(segment.length, segment.slope, tie);
    }
    double start = 0;
    Segment* at = first();
    for (; at != last() && at->slope < segment.slope; ++at) {
      start += at->length;
      at[-1] = *at;
    }
    if (at != last() && at->slope == segment.slope) [[unlikely]] {
      if (tie == Tie::after) start += at->length;
      at->length += segment.length;
      std::copy_backward(first() - 1, at - 1, at);
      return start;
    }
    at[-1] = segment;
    --head_;
    return start;
  }

  template <class Visit>
  void trim_front(double length, Visit&& removed) {
    if (!tree_.empty()) return tree_.trim_front(length, removed);
    for (; head_ != tail_ && array_[head_].length <= length; ++head_) {
      length -= array_[head_].length;
      removed(array_[head_]);
    }
    if (head_ == tail_) return;
    array_[head_].length -= length;
    removed(Segment{length, array_[head_].slope});
  }

  // Cuts off all that lies past `position`.
  void truncate(double position) {
    if (!tree_.empty()) return truncate_tree(position);
    for (std::size_t at = head_; at != tail_; ++at) {
      if (array_[at].length >= position) {
        array_[at].length = position;
        tail_ = position > 0 ? at + 1 : at;
        return;
      }
      position -= array_[at].length;
    }
  }

  // Removes the segments with low <= slope <= high, in order.
  template <class Visit>
  void erase_slopes(double low, double high, Visit&& removed) {
    if (!tree_.empty()) return tree_.erase_slopes(low, high, removed);
    std::size_t kept = head_;
    for (std::size_t at = head_; at != tail_; ++at) {
      if (low <= array_[at].slope && array_[at].slope <= high) {
        removed(array_[at]);
      } else {
        array_[kept++] = array_[at];
      }
    }
    tail_ = kept;
  }

 private:
  static constexpr std::size_t kMostFlat = 128;
  static constexpr std::size_t kRoom = 2 * kMostFlat;

  Segment* first() { return array_.data() + head_; }
  Segment* last() { return array_.data() + tail_; }
  [[nodiscard]] const Segment* first() const { return array_.data() + head_; }
  [[nodiscard]] const Segment* last() const { return array_.data() + tail_; }

  // The tree measures from the back, which loses a position far shorter than the tree.
  void truncate_tree(double position) {
    if (position <= 0) return tree_.clear();
    while (position < tree_.length() / 2) tree_.trim_back(tree_.length() / 2);
    tree_.trim_back(tree_.length() - position);
  }

  // Puts the segments where their number suits. Returns whether that is the array.
  bool make_room() {
    if (!tree_.empty()) {
      if (tree_.size() > kMostFlat / 2) return false;
      head_ = tail_ = kRoom - tree_.size();
      tree_.for_each([this](Segment segment) { array_[tail_++] = segment; });
      tree_.clear();
    } else if (tail_ > kMostFlat) {
      for (const Segment* at = first(); at != last(); ++at) tree_.insert(at->length, at->slope);
      head_ = tail_ = kRoom;
      return false;
    } else {
      std::copy_backward(first(), last(), array_.end());
      head_ = kRoom - tail_;
      tail_ = kRoom;
    }
    return true;
  }

  // One of the two is empty. The array grows toward its front.
  convex::SegmentTree<double> tree_;
  std::array<Segment, kRoom> array_;
  std::size_t head_ = kRoom;
  std::size_t tail_ = kRoom;
};

}  // namespace addsup::storage
