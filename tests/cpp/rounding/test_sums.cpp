// Rounding under signed sums against trying every rounding.
#include <doctest/doctest.h>

#include <algorithm>
#include <cstdlib>
#include <utility>
#include <vector>

#include "addsup/rounding/random.hpp"
#include "addsup/rounding/sums/sums.hpp"

using namespace addsup;
using namespace addsup::rounding;

namespace {

struct Problem {
  std::int64_t one;
  std::size_t sums;
  std::vector<std::int64_t> x = {}, starts = {0};
  std::vector<Term> entries = {};

  // The misses and the error, from the definitions.
  [[nodiscard]] std::pair<int, std::int64_t> judge(const Ups& ups) const {
    std::vector<std::int64_t> off(sums);
    std::pair<int, std::int64_t> found;
    for (std::size_t i = 0; i < x.size(); ++i) {
      const std::int64_t miss = ups[i] * one - x[i];
      found.second += std::abs(miss);
      for (std::int64_t k = starts[i]; k < starts[i + 1]; ++k) {
        off[entries[k] / 2] += entries[k] % 2 == 0 ? miss : -miss;
      }
    }
    for (const std::int64_t miss : off) {
      found.first += std::abs(miss) >= one ? 1 : 0;
      found.second += std::abs(miss);
    }
    return found;
  }

  [[nodiscard]] RoundedSystem solve() const {
    Budget budget;
    return round_system(System({x, one}, {}, {starts, entries, sums}, 0, budget), 0, budget);
  }
};

}  // namespace

TEST_CASE("small systems are solved and proved") {
  Random random(9);
  int impossible = 0;
  for (int trial = 0; trial < 120; ++trial) {
    Problem problem{2 + trial % 4, static_cast<std::size_t>(random.below(12))};
    for (std::int64_t i = 1 + random.below(9); i > 0; --i) {
      problem.x.push_back(1 + random.below(problem.one - 1));
      for (std::size_t j = 0; j < problem.sums; ++j) {
        const Term term = static_cast<Term>(2 * j) + (random.below(4) == 0 ? 1 : 0);
        if (random.below(3) == 0) problem.entries.push_back(term);
      }
      problem.starts.push_back(std::ssize(problem.entries));
    }
    Ups ups(problem.x.size());
    auto best = problem.judge(ups);
    for (unsigned bits = 1; bits >> ups.size() == 0; ++bits) {
      for (std::size_t i = 0; i < ups.size(); ++i) ups[i] = bits >> i & 1;
      best = std::min(best, problem.judge(ups));
    }
    const RoundedSystem answer = problem.solve();
    REQUIRE(answer.impossible == (best.first > 0));
    REQUIRE(answer.bound <= best.second);
    REQUIRE(problem.judge(answer.ups).first == best.first);
    if (best.first == 0) REQUIRE(problem.judge(answer.ups).second == answer.bound);
    impossible += answer.impossible ? 1 : 0;
  }
  CHECK(impossible > 0);
}

TEST_CASE("a cube keeps all its lines, near its bound") {
  constexpr int kSide = 12, kFace = kSide * kSide;
  Random random(10);
  Problem problem{1000, std::size_t{3} * kFace};
  for (int i = 0; i < kFace * kSide; ++i) {
    problem.x.push_back(1 + random.below(999));
    for (const int line :
         {i / kSide, kFace + i % kFace, 2 * kFace + i / kFace * kSide + i % kSide}) {
      problem.entries.push_back(2 * line);
    }
    problem.starts.push_back(std::ssize(problem.entries));
  }
  const RoundedSystem answer = problem.solve();
  const auto [missed, error] = problem.judge(answer.ups);
  CHECK(missed == 0);
  CHECK(answer.bound <= error);
  CHECK(100 * error < 105 * answer.bound);
}
