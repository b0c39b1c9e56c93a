// The two solvers of a group against each other, and the whole search under tight limits.
#include <doctest/doctest.h>

#include <algorithm>
#include <random>

#include "addsup/subsets/reconcile/large_group.hpp"
#include "addsup/subsets/reconcile/options.hpp"
#include "addsup/subsets/reconcile/small_group.hpp"

using namespace addsup;
using namespace addsup::reconciliation;

namespace {

struct Ledgers {
  Ledgers(std::mt19937& random, Index lefts, Index rights, unsigned largest, unsigned span) {
    for (Index row = 0; row < lefts + rights; ++row) {
      amounts.push_back(static_cast<std::int64_t>(random() % largest) + (row < lefts ? 2 : -1));
      keys.push_back(random() % 8 == 0 ? kAnyKey : static_cast<std::int64_t>(random() % 5 / 4));
      dates.push_back(static_cast<std::int64_t>(random() % span));
      if (random() % 6 == 0) references.push_back(static_cast<std::int64_t>(random() % 3));
      cited.push_back(std::ssize(references));
    }
    problem = {.amounts = amounts,
               .keys = keys,
               .dates = dates,
               .cited = cited,
               .references = references,
               .lefts = lefts,
               .tolerance = random() % 4 == 0 ? 1 : 0,
               .days = static_cast<std::int32_t>(random() % 4),
               .max_left = 1 + random() % 2,
               .max_right = 1 + random() % 3};
  }

  std::vector<std::int64_t> amounts, keys, dates, cited{0}, references;
  Problem problem;
};

std::vector<RowSet> certain_of(const std::vector<Match>& matches) {
  std::vector<RowSet> certain;
  for (const Match& match : matches) {
    REQUIRE(match.certain == match.alternatives.empty());
    if (match.certain) certain.push_back(match.rows);
  }
  std::ranges::sort(certain);
  return certain;
}

}  // namespace

TEST_CASE("branch and cut agrees with dynamic programming") {
  std::mt19937 random(1);
  Budget budget;
  Pacer pacer(budget);
  SmallGroups small;
  std::size_t certain = 0, doubtful = 0;
  for (int round = 0; round < 1500; ++round) {
    const Ledgers ledgers(random, 3 + random() % 10, 3 + random() % 12, 2 + random() % 14, 12);
    const auto compare = [&](Group& group, std::vector<RowSet>&) {
      std::vector<Match> expected;
      if (!small.solve(group, expected, pacer)) return;
      std::size_t lefts = 0;
      for (const Match& match : expected) lefts += group.count_lefts(match.rows);
      const Attempt found = solve_large(group, {}, 1 << 30, false, pacer);
      REQUIRE(found.solved);
      REQUIRE(found.bound == lefts);
      REQUIRE(certain_of(found.matches) == certain_of(expected));
      for (const Match& match : expected) ++(match.certain ? certain : doubtful);
    };
    const std::vector<Row> rows = sorted_rows(ledgers.problem, pacer);
    for_each_group(ledgers.problem, rows, {}, 1 << 30, budget, pacer, compare);
  }
  CHECK(certain > 500);
  CHECK(doubtful > 500);
}

TEST_CASE("a search that is stopped brackets the answer of one that is not") {
  std::mt19937 random(2);
  int stopped = 0;
  for (int round = 0; round < 12; ++round) {
    const Ledgers ledgers(random, 150, 200, 8 + random() % 20, 300);
    Budget ample, tight(Budget::kNoTimeLimit, std::size_t{2'000} << round % 4);
    const Reconciliation best = reconcile(ledgers.problem, ample);
    const Reconciliation found = reconcile(ledgers.problem, tight);
    REQUIRE(best.optimal);
    const std::vector<RowSet> certain = certain_of(best.matches);
    std::size_t lefts = 0;
    for (const Match& match : found.matches) {
      lefts += std::ranges::count_if(match.rows, [](Index row) { return row < 150; });
      if (match.certain) REQUIRE(std::ranges::binary_search(certain, match.rows));
    }
    REQUIRE(lefts <= best.bound);
    REQUIRE(best.bound <= found.bound);
    stopped += found.optimal ? 0 : 1;
  }
  CHECK(stopped > 3);
}
