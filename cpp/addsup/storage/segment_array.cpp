// The rare and the long moves of a SegmentArray.
#include "addsup/storage/segment_array.hpp"

#include <cstring>

#include "addsup/storage/segment_array_kernel.hpp"

namespace addsup::storage {

void SegmentArray::shift(std::size_t first, std::size_t last, std::size_t to, double by) {
  std::memmove(slopes_.data() + to, slopes_.data() + first, (last - first) * sizeof(double));
  ADDSUP_DISPATCH(move_adding(edges_.data() + first, last - first, edges_.data() + to, by));
}

void SegmentArray::measure_afresh() { shift(head_, tail_ + 1, head_, -edges_[head_]); }

void SegmentArray::make_room() {
  const std::size_t count = size();
  const std::size_t room = std::max(edges_.size(), 3 * count);
  slopes_.resize(room);
  edges_.resize(room);
  const std::size_t head = (room - count) / 2;
  shift(head_, tail_ + 1, head, -edges_[head_]);
  head_ = head;
  tail_ = head + count;
}

}  // namespace addsup::storage
