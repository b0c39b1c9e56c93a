// Depth-first search for the matches of each size in turn, largest amounts first.
//
// With `count` amounts still to choose, a branch lives only while the window lies between the
// least and the greatest total they can make, and the Sieve allows it. The search keeps its own
// stack, so it can pause and has no limit on depth.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "addsup/subsets/ledger.hpp"
#include "addsup/subsets/sieve.hpp"

namespace addsup::subsets {

class SizeSearch {
 public:
  SizeSearch(const Ledger& ledger, std::size_t max_size, Collector& collector, Budget& budget);

  // Goes on until `effort` steps are spent in all. Returns whether the search is over: every size
  // is done, the collector has enough, or the time is up.
  bool run(double effort);

 private:
  // A choice being made: `count` amounts from `first` on must total rest - width to rest.
  struct Frame {
    std::size_t first, next, count;
    std::int64_t rest;
    std::size_t patterns;  // how many had been found when it opened
  };

  bool open(std::size_t first, std::size_t count, std::int64_t rest);
  bool step();
  bool finish_pairs(std::size_t first, std::int64_t rest);
  bool finish_singles(std::size_t first, std::int64_t rest);
  bool emit();

  const Ledger& ledger_;
  Collector& collector_;
  Budget& budget_;
  Sieve sieve_;
  std::int64_t width_;
  std::size_t max_size_, size_ = 0;
  std::vector<Frame> frames_;
  Pattern pattern_;
  std::size_t patterns_ = 0;
  std::uint64_t spent_ = 0, next_check_ = 0;
};

}  // namespace addsup::subsets
