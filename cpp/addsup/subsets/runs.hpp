// Amounts as the match searches see them: descending, with interchangeable ones in *runs*.
//
// Searches deal in *patterns*: ascending positions that use the first members of each run. A
// pattern stands for every subset that takes as many from each run, so repeats cost no search.
#pragma once

#include <cassert>
#include <cstddef>
#include <cstdint>
#include <vector>

namespace addsup::subsets {

using Pattern = std::vector<std::size_t>;

struct Runs {
  void clear() {
    amounts.clear();
    before.resize(1);
    run_end.clear();
  }

  void append(std::int64_t amount, std::size_t length) {
    assert(amounts.empty() || amount <= amounts.back());
    for (const std::size_t end = size() + length; size() < end;) {
      amounts.push_back(amount);
      before.push_back(before.back() + amount);
      run_end.push_back(end);
    }
  }

  [[nodiscard]] std::size_t size() const { return amounts.size(); }

  // The total of the `count` amounts from position `first`.
  [[nodiscard]] std::int64_t total(std::size_t first, std::size_t count) const {
    return before[first + count] - before[first];
  }

  std::vector<std::int64_t> amounts;
  std::vector<std::int64_t> before{0};  // the total of the amounts ahead of each position
  std::vector<std::size_t> run_end;
};

}  // namespace addsup::subsets
