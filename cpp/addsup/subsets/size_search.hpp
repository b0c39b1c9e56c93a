// Depth-first search for the patterns whose total lies in a window: each size in turn, and the
// largest amounts first.
//
// With `count` amounts still to choose, a branch lives only while the window meets the range of
// totals that they can make, and the Sieve allows it. Size k takes n^(k/2) to n^(k-1) steps. The
// search keeps its own stack, so it has no limit on depth.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <vector>

#include "addsup/subsets/runs.hpp"
#include "addsup/subsets/sieve.hpp"

namespace addsup::subsets {

class SizeSearch {
 public:
  // Returns whether more patterns are wanted.
  using Visitor = std::function<bool(const Pattern&)>;

  // Serves any number of windows [high - width, high], which share the tables of one Sieve.
  SizeSearch(const Runs& runs, std::int64_t width, Budget& budget)
      : runs_(runs), sieve_(runs, width, budget), width_(width) {}

  // Forgets what it has learnt, for runs that have changed.
  void clear() {
    sieve_.clear();
    spacing_ = -1;
    next_growth_ = kGrowEvery;
    steps_ = 0;
  }

  void start(std::int64_t high, std::size_t min_size, std::size_t max_size);

  // Visits the patterns. If a quota of `pacer` ends it between two visits, it can be run again and
  // goes on where it was.
  void run(const Visitor& visit, Pacer& pacer);

  [[nodiscard]] std::size_t bytes() const { return sieve_.bytes(); }

 private:
  // A choice being made: `count` amounts from `first` on must total rest - width to rest.
  struct Frame {
    std::size_t first, next, count;
    std::int64_t rest;
    std::size_t patterns;  // how many had been found when it opened
  };

  [[nodiscard]] bool size_is_possible();
  void open(std::size_t first, std::size_t count, std::int64_t rest);
  void step();
  void finish_pairs(std::size_t first, std::int64_t rest);
  void finish_singles(std::size_t first, std::int64_t rest);

  static constexpr std::uint64_t kGrowEvery = 1 << 11;

  const Runs& runs_;
  Sieve sieve_;
  std::int64_t width_, high_ = 0;
  std::int64_t spacing_ = -1;  // the gcd of the differences of the amounts, once it is known
  std::size_t max_size_ = 0, size_ = 0;
  std::vector<Frame> frames_;
  Pattern pattern_;
  const Visitor* visit_ = nullptr;
  bool wanted_ = true;
  std::size_t patterns_ = 0;
  std::uint64_t steps_ = 0, charged_ = 0, next_growth_ = kGrowEvery;
};

}  // namespace addsup::subsets
