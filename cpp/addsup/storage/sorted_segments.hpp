// Segments in order of slope: in an array while that is faster, and in the convex core's tree
// beyond, which keeps every operation logarithmic. SegmentArray describes the operations.
#pragma once

#include <cstddef>

#include "addsup/piecewise/segment_tree.hpp"
#include "addsup/storage/segment_array.hpp"

namespace addsup::storage {

class SortedSegments {
 public:
  static constexpr std::size_t kMostInArray = 4096;

  [[nodiscard]] double length_up_to(double slope) const {
    return tree_.empty() ? array_.length_up_to(slope) : tree_.position_of(slope, Tie::after);
  }

  template <Tie kTie = Tie::after>
  double insert(Segment segment) {
    if (tree_.empty() && array_.size() < kMostInArray) [[likely]] {
      return array_.insert<kTie>(segment);
    }
    return insert_in_tree(segment, kTie);
  }

  double trim_front(double length) {
    return tree_.empty() ? array_.trim_front(length) : trim_tree(length);
  }

  void truncate(double position) {
    tree_.empty() ? array_.truncate(position) : truncate_tree(position);
  }

  template <class Visit>
  void erase_slopes(double low, double high, Visit&& removed) {
    tree_.empty() ? array_.erase_slopes(low, high, removed)
                  : tree_.erase_slopes(low, high, removed);
  }

 private:
  double insert_in_tree(Segment segment, Tie tie);
  double trim_tree(double length);
  void truncate_tree(double position);

  // One of the two is empty.
  SegmentArray array_;
  piecewise::SegmentTree<double> tree_;
};

}  // namespace addsup::storage
