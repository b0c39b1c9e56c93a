// The rare and the long moves of an EdgeArray.
#include "addsup/piecewise/edge_array.hpp"

#include <cstring>

#include "addsup/piecewise/edge_array_kernel.hpp"

namespace addsup::piecewise {

void EdgeArray::shift(std::size_t first, std::size_t last, std::size_t to, double by) {
  std::memmove(slopes_.data() + to, slopes_.data() + first, (last - first) * sizeof(double));
  ADDSUP_DISPATCH(move_adding(edges_.data() + first, last - first, edges_.data() + to, by));
}

void EdgeArray::lower_up_to(double position, double fall) {
  if (head_ == 0) make_room();
  const double cut = edges_[head_] + position;
  const double* edges = edges_.data();
  auto end = static_cast<std::size_t>(std::lower_bound(edges + head_, edges + tail_, cut) - edges);
  if (end != head_ && edges_[end] > cut) {
    shift(head_, end, head_ - 1, 0);
    --head_;
    edges_[--end] = cut;
  }
  for (std::size_t at = head_; at != end; ++at) slopes_[at] -= fall;
}

void EdgeArray::measure_afresh() { shift(head_, tail_ + 1, head_, -edges_[head_]); }

void EdgeArray::make_room() {
  const std::size_t count = size();
  const std::size_t room = std::max(edges_.size(), 3 * count);
  slopes_.resize(room);
  edges_.resize(room);
  const std::size_t head = (room - count) / 2;
  shift(head_, tail_ + 1, head, -edges_[head_]);
  head_ = head;
  tail_ = head + count;
}

}  // namespace addsup::piecewise
