// The amounts of a query as the match searches see them: descending, with equal ones in runs.
//
// Searches deal in patterns: ascending positions that use the first members of each run. A pattern
// stands for every subset that takes as many from each run, so repeated amounts cost no search.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "addsup/subsets/find_subsets.hpp"

namespace addsup::subsets {

using Pattern = std::vector<std::size_t>;

struct Ledger {
  // Leaves out amounts too large for any match, and divides by the gcd of the others.
  Ledger(const Query& query, Budget& budget);

  [[nodiscard]] std::size_t size() const { return amounts.size(); }

  // The total of the `count` amounts from position `first`.
  [[nodiscard]] std::int64_t total(std::size_t first, std::size_t count) const {
    return before[first + count] - before[first];
  }

  [[nodiscard]] Places places_of(const Pattern& pattern) const;

  std::vector<std::int64_t> amounts;
  std::vector<std::int64_t> before;  // the total of the amounts ahead of each position
  std::vector<std::size_t> run_end;
  Places places;           // in the query
  std::int64_t low, high;  // the window, empty if low > high
};

// Turns patterns into subsets until the query has enough.
class Collector {
 public:
  Collector(const Query& query, const Ledger& ledger, Budget& budget)
      : query_(query), ledger_(ledger), budget_(budget), pacer_(budget) {}

  [[nodiscard]] bool accepts(const Pattern& pattern) const {
    return !query_.accept || query_.accept(ledger_.places_of(pattern));
  }

  // Lists the subsets of an accepted pattern. Returns whether the search should go on.
  bool add(const Pattern& pattern);

  // What the subsets of this size take, as far as the caller's arrays.
  static double bytes_for(std::size_t size) { return 256 + 24 * static_cast<double>(size); }

  void clear();
  void stop(Stop reason) { found_.stop = reason; }
  [[nodiscard]] bool empty() const { return found_.subsets.empty(); }
  Found finish();

 private:
  bool advance(Pattern& positions, const Pattern& pattern) const;

  const Query& query_;
  const Ledger& ledger_;
  Budget& budget_;
  Pacer pacer_;
  Found found_;
  double bytes_ = 0;
};

}  // namespace addsup::subsets
