// The chain search against a set of all values, with enough rounds to collect links.
#include "addsup/chains/chain.hpp"

#include <doctest/doctest.h>

#include <numeric>
#include <random>
#include <set>
#include <utility>

using namespace addsup;
using namespace addsup::chains;

TEST_CASE("sums and products of every number") {
  std::mt19937 random(1);
  for (const std::size_t memory : {Budget::kNoMemoryLimit, std::size_t{0}}) {
    std::vector<std::int64_t> numbers(60), first(60), last(60);
    for (auto& number : numbers) number = 1 + static_cast<std::int64_t>(random() % 5);
    std::iota(first.begin(), first.end(), 0);
    std::iota(last.begin(), last.end(), 1);
    const std::vector<std::int64_t> limits{333, 2999};
    std::set<std::int64_t> values{numbers[0]};
    for (std::size_t k = 1; k < numbers.size(); ++k) {
      for (const std::int64_t x : std::exchange(values, {}))
        values.insert({x + numbers[k], x * numbers[k]});
      values.erase(values.upper_bound(limits[1]), values.end());
    }

    Budget budget(Budget::kNoTimeLimit, memory);
    const ChainReport report = best_chain({numbers,
                                           first,
                                           last,
                                           {Operation::add, Operation::multiply},
                                           false,
                                           limits,
                                           false,
                                           limits[1]},
                                          budget);
    CHECK((report.stop == Stop::memory) == (memory == 0));
    for (std::size_t k = 0; k < limits.size(); ++k) {
      std::int64_t value = 0;
      for (const auto [operation, operand] : report.answers[k].steps) {
        value =
            operation == Operation::multiply ? value * numbers[operand] : value + numbers[operand];
      }
      CHECK(report.answers[k].steps.size() == numbers.size());
      CHECK(value == report.answers[k].value);
      if (memory != 0) CHECK(value == *std::prev(values.upper_bound(limits[k])));
    }
  }
}
