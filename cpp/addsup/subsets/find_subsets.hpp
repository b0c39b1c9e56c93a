// Every non-empty subset of some amounts whose total lies in a window, fewest items first.
//
// The *window* is [low, high], and a *match* is such a subset. The search goes size by size
// (size_search.hpp). If that takes long, two others get a share of the work: subset_sum may find
// matches of any size or prove that there are none, and a few dozen amounts are settled for all
// sizes at once by meeting in the middle (halves_search.hpp).
//
// No match that is left out is smaller than one that is listed, unless time or memory runs out:
// then every match that is known is listed. Throws LimitError unless the magnitudes of the amounts
// sum to under 2^62.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "addsup/support/budget.hpp"

namespace addsup::subsets {

using Places = std::vector<std::int64_t>;

struct Query {
  std::span<const std::int64_t> amounts;
  std::int64_t low, high;
  std::size_t max_size;
  std::size_t limit;
  // Where the amounts are rounded, `accept` judges each subset in the window by its true total, and
  // `kinds` (one an amount) differ where equal amounts stand for different true ones.
  std::function<bool(const Places&)> accept = {};
  std::span<const std::int64_t> kinds = {};
};

struct Found {
  std::vector<Places> subsets;  // by size, then by their ascending places
  bool more = false;            // a match beyond the limit was seen
  Stop stop = Stop::none;
};

Found find_subsets(const Query& query, Budget& budget);

}  // namespace addsup::subsets
