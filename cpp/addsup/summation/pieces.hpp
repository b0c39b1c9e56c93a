// Shares one long sum among threads.
#pragma once

#include <algorithm>
#include <cstddef>
#include <vector>

#include "addsup/summation/estimate_kernel.hpp"
#include "addsup/support/threads.hpp"

namespace addsup::summation {

// The values in one task: enough to repay the start of a thread.
inline constexpr std::size_t kTask = std::size_t{1} << 19;

inline std::size_t tasks_for(std::size_t items, std::size_t each) {
  return (items + each - 1) / each;
}

template <class Total>
void merge_into(Total& total, Total& part) {
  total.merge(part);
}

inline void merge_into(Moments& total, Moments& part) {
  ADDSUP_DISPATCH(add_estimate(total.first, part.first));
  ADDSUP_DISPATCH(add_estimate(total.second, part.second));
}

// Covers [0, terms) by calls piece(a total, begin, end), and returns the sum of their results.
template <class Total, class Piece>
std::size_t in_pieces(Total& total, std::size_t terms, std::size_t threads, Budget& budget,
                      const Piece& piece) {
  if (terms <= kTask) return piece(total, 0, terms);
  struct alignas(128) Share {
    Total total;
    std::size_t count = 0;
  };
  std::vector<Share> shares(thread_count(threads, terms / kTask));
  const auto work = [&](std::size_t task, std::size_t worker) {
    Share& share = shares[worker];
    share.count += piece(share.total, task * kTask, std::min(terms, (task + 1) * kTask));
  };
  parallel_for(tasks_for(terms, kTask), shares.size(), budget, work);
  std::size_t count = 0;
  for (Share& share : shares) {
    merge_into(total, share.total);
    count += share.count;
  }
  return count;
}

}  // namespace addsup::summation
