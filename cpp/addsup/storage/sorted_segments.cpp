// The tree's side of SortedSegments, and the moves between array and tree.
#include "addsup/storage/sorted_segments.hpp"

#include <limits>

namespace addsup::storage {

double SortedSegments::insert_in_tree(Segment segment, Tie tie) {
  constexpr double kAny = std::numeric_limits<double>::infinity();
  array_.erase_slopes(-kAny, kAny, [&](Segment old) { tree_.insert(old.length, old.slope); });
  return tree_.insert(segment.length, segment.slope, tie);
}

double SortedSegments::trim_tree(double length) {
  double cost = 0;
  tree_.trim_front(length, [&](Segment cut) { cost += cut.length * cut.slope; });
  return cost;
}

void SortedSegments::truncate_tree(double position) {
  if (position <= 0) return tree_.clear();
  // The tree measures from the back, which would lose a position far shorter than the tree.
  while (position < tree_.length() / 2) tree_.trim_back(tree_.length() / 2);
  tree_.trim_back(tree_.length() - position);
  if (tree_.size() < kMostInArray / 2) {
    tree_.for_each([&](Segment segment) { array_.insert<Tie::after>(segment); });
    tree_.clear();
  }
}

}  // namespace addsup::storage
