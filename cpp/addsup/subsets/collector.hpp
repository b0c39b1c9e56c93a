// The way from a Query to runs, and from the patterns that searches find back to its subsets.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "addsup/subsets/find_subsets.hpp"
#include "addsup/subsets/runs.hpp"

namespace addsup::subsets {

// A query without the amounts that are too large for any match, divided by the gcd of the others.
struct Reduced : Runs {
  Reduced(const Query& query, Budget& budget);

  [[nodiscard]] Places places_of(const Pattern& pattern) const;

  Places places;           // in the query
  std::int64_t low, high;  // the window, empty if low > high
};

// Turns patterns into subsets until the query has enough.
class Collector {
 public:
  Collector(const Query& query, const Reduced& runs, Budget& budget)
      : query_(query), runs_(runs), budget_(budget), pacer_(budget) {}

  [[nodiscard]] bool accepts(const Pattern& pattern);

  // Lists the subsets of an accepted pattern, than which no unlisted match is smaller. The search
  // holds `other_bytes` meanwhile.
  void add(const Pattern& pattern, std::size_t other_bytes);

  // Keeps an accepted pattern that may not be among the smallest, in case a limit ends the search.
  void keep_spare(Pattern pattern);

  // What a subset of this size takes, as far as the caller's arrays.
  static std::size_t bytes_for(std::size_t size) { return 256 + 24 * size; }

  // Turns what is listed into spares, for a search that will list it again.
  void start_over();

  [[nodiscard]] bool full() const { return found_.more; }
  [[nodiscard]] std::size_t listed() const { return found_.subsets.size(); }
  [[nodiscard]] std::size_t bytes() const { return bytes_; }
  Found finish(Stop stop);

 private:
  bool advance(Pattern& positions, const Pattern& pattern) const;

  const Query& query_;
  const Reduced& runs_;
  Budget& budget_;
  Pacer pacer_;
  Found found_;
  std::vector<Places> spares_;
  std::size_t bytes_ = 0;
};

}  // namespace addsup::subsets
