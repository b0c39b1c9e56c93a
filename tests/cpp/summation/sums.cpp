// Every fast path against an ExactSum fed one value at a time, and that against integers.
#include <doctest/doctest.h>

#include <array>
#include <cmath>
#include <cstdint>
#include <random>
#include <vector>

#include "addsup/summation/bulk_sum.hpp"
#include "addsup/summation/exact_moments.hpp"
#include "addsup/summation/groups.hpp"
#include "addsup/summation/keys.hpp"
#include "addsup/summation/prefixes.hpp"
#include "addsup/summation/printed_sum.hpp"
#include "addsup/summation/reduce.hpp"
#include "addsup/summation/windows.hpp"
#include "addsup/support/checked.hpp"

using namespace addsup;
using namespace addsup::summation;

namespace {

constexpr std::ptrdiff_t kBytes = sizeof(double);

// Values of both signs over 2 * reach + 1 binades, with some zeros.
std::vector<double> values(std::size_t size, int reach, std::uint64_t seed = 1) {
  std::mt19937_64 random(seed);
  std::vector<double> x(size);
  for (double& value : x) {
    const auto mantissa = static_cast<double>(static_cast<std::int64_t>(random()));
    const int exponent = static_cast<int>(random() % (2 * reach + 1)) - reach;
    value = random() % 50 == 0 ? 0 : std::ldexp(mantissa, exponent - 90);
  }
  return x;
}

double one_by_one(const std::vector<double>& x, std::size_t first, std::size_t step,
                  std::size_t count) {
  ExactSum total;
  for (std::size_t k = 0; k < count; ++k) total.add(x[first + k * step]);
  return total.round(kDouble);
}

double one_by_one(const Measure& measure, std::span<const double> x,
                  const double* weights = nullptr) {
  ExactMoments total;
  for (std::size_t k = 0; k < x.size(); ++k) {
    const double weight = weights != nullptr ? weights[k] : 1;
    total.first.add_product(x[k], weight);
    weights != nullptr ? total.second.add(weight) : total.second.add_product(x[k], x[k]);
  }
  return total.round(measure, x.size());
}

Source source_of(const std::vector<double>& x) { return {reinterpret_cast<const char*>(x.data())}; }

}  // namespace

TEST_CASE("an exact sum rounds as a 128-bit integer does") {
  std::mt19937_64 random(0);
  for (int trial = 0; trial < 20000; ++trial) {
    const int scale = static_cast<int>(random() % 1800) - 1000;
    ExactSum total;
    Int128 expected = 0;
    for (int k = 0; k < 4; ++k) {
      const std::int64_t term = static_cast<std::int64_t>(random()) >> (11 + random() % 52);
      const int shift = static_cast<int>(random() % 70);
      expected += term * (Int128{1} << shift);
      total.add(std::ldexp(static_cast<double>(term), shift + scale));
      REQUIRE(total.round(kDouble) == std::ldexp(static_cast<double>(expected), scale));
    }
  }
}

TEST_CASE("the largest and smallest products stay in range") {
  ExactSum total;
  for (int k = 0; k < 1000; ++k) total.add_product(kDouble.largest, -kDouble.largest);
  total.add_product(0x1p-1074, 0x1p-1074);
  CHECK(total.round(kDouble) == -INFINITY);
  for (int k = 0; k < 1000; ++k) total.add_product(kDouble.largest, kDouble.largest);
  total.add_product(0x1p-1074, 0.5);
  CHECK(total.round(kDouble) == 0x1p-1074);
}

TEST_CASE("bins that fill up lose nothing") {
  std::vector<double> x(20000, 0x1.fffffffffffffp0);
  for (std::size_t k = 0; k < x.size(); k += 100)
    x[k] = std::ldexp(1, static_cast<int>(k % 1300) - 1074);
  ExactSum total;
  BulkSum bulk(total);
  bulk.add(std::span<const double>(x));
  bulk.flush();
  for (const double value : x) total.add(-value);
  CHECK(total.digits().empty());
}

TEST_CASE("rows and columns of every small size") {
  Budget budget;
  for (const int reach : {0, 40, 1000}) {
    for (const std::size_t rows : {1, 3, 47, 300}) {
      for (const std::size_t width : {1, 2, 7, 65, 1030}) {
        const auto x = values(rows * width, reach);
        const std::ptrdiff_t pitch = kBytes * static_cast<std::ptrdiff_t>(width);
        std::vector<double> by_row(rows);
        std::vector<double> by_column(width);
        reduce({source_of(x), Walk({Axis{rows, {pitch, 0, 1}}}), Walk({Axis{width, {kBytes}}})},
               by_row, 1, budget);
        reduce({source_of(x), Walk({Axis{width, {kBytes, 0, 1}}}), Walk({Axis{rows, {pitch}}})},
               by_column, 1, budget);
        for (std::size_t k = 0; k < rows; ++k)
          REQUIRE(by_row[k] == one_by_one(x, k * width, 1, width));
        for (std::size_t k = 0; k < width; ++k)
          REQUIRE(by_column[k] == one_by_one(x, k, width, rows));
      }
    }
  }
}

TEST_CASE("threads share a long sum, a long product and many rows") {
  Budget budget;
  constexpr std::size_t kSide = 1100;
  const Axis all{kSide * kSide, {kBytes, 0, 0, kBytes}};
  for (const int reach : {2, 400}) {
    const auto x = values(all.size, reach);
    std::vector<double> out(1);
    reduce({source_of(x), Walk(std::vector<Axis>()), Walk({all})}, out, 3, budget);
    CHECK(out[0] == one_by_one(x, 0, 1, x.size()));

    reduce({source_of(x), Walk(std::vector<Axis>()), Walk({all}), {Statistic::dot}, source_of(x)},
           out, 3, budget);
    ExactSum squares;
    for (const double value : x) squares.add_product(value, value);
    CHECK(out[0] == squares.round(kDouble));

    out.resize(kSide);
    reduce(
        {source_of(x), Walk({Axis{kSide, {kBytes * kSide, 0, 1}}}), Walk({Axis{kSide, {kBytes}}})},
        out, 3, budget);
    for (std::size_t k = 0; k < kSide; ++k) REQUIRE(out[k] == one_by_one(x, k * kSide, 1, kSide));
  }
}

TEST_CASE("prefixes and groups") {
  Budget budget;
  for (const int reach : {0, 40, 1000}) {
    auto x = values(1501, reach);
    for (std::size_t k = 0; k < 750; ++k) x[1499 - k] = -x[k];
    const Axis along{x.size(), {kBytes, 0, 1}};
    std::vector<double> out(x.size());
    cumulative_sum({source_of(x), Walk(std::vector<Axis>()), along}, out.data(), budget);
    ExactSum total;
    for (std::size_t k = 0; k < x.size(); ++k) {
      total.add(x[k]);
      REQUIRE(out[k] == total.round(kDouble));
    }

    std::vector<std::int64_t> keys(x.size());
    std::vector<std::int64_t> codes(x.size());
    for (std::size_t k = 0; k < x.size(); ++k) keys[k] = -static_cast<std::int64_t>(k % 19) * 1000;
    REQUIRE(number_keys(reinterpret_cast<const char*>(keys.data()), kBytes, codes, budget).size() ==
            19);
    std::array<double, 19> sums{};
    std::array<std::int64_t, 19> counts{};
    reduce_groups({source_of(x), along, codes, 0}, sums, counts, budget);
    for (std::size_t k = 0; k < sums.size(); ++k) CHECK(sums[k] == one_by_one(x, k, 19, 79));
    CHECK_THROWS_AS(reduce_groups({source_of(x), along, codes, 1}, sums, counts, budget),
                    std::invalid_argument);
  }
}

TEST_CASE("quotients and roots round as the processor's do") {
  std::mt19937_64 random(0);
  for (int trial = 0; trial < 20000; ++trial) {
    const std::uint64_t top = random() >> (11 + random() % 52);
    const std::uint64_t bottom = (random() >> (11 + random() % 52)) + 1;
    const int exponent = static_cast<int>(random() % 1800) - 900;
    // A common factor of many words changes neither.
    Natural a(top);
    Natural b(bottom);
    Natural common(1);
    for (int k = trial % 9; k > 0; --k) {
      const std::uint64_t factor = trial % 2 == 0 ? ~std::uint64_t{0} : random() | 1;
      for (Natural* number : {&a, &b, &common}) number->multiply(factor);
    }
    const double scaled = std::ldexp(static_cast<double>(top), exponent);
    REQUIRE(round_quotient(a, b, exponent, kDouble) == scaled / static_cast<double>(bottom));
    REQUIRE(round_root(a, common, exponent, kDouble) == std::sqrt(scaled));
  }
}

TEST_CASE("the widest variance and the widest printed sum stay in range") {
  const std::vector<double> x{kDouble.largest, -kDouble.largest, 0x1p-1074, kDouble.largest,
                              -kDouble.largest};
  CHECK(one_by_one({Statistic::deviation, kDouble, 1}, x) == kDouble.largest);
  PrintedSum total;
  total.add(x);
  CHECK(total.round({}, x.size()) == 0x1p-1074);
  const std::vector<double> many(5000, kDouble.largest);
  total.add(many);
  PrintedSum copy;
  copy.merge(total);
  CHECK(copy.round({Statistic::mean}, many.size()) == kDouble.largest);
}

TEST_CASE("deviations and weighted means of rows") {
  Budget budget;
  for (const int reach : {0, 40, 1000}) {
    for (const double offset : {0.0, 1.0}) {
      for (const std::size_t width : {2, 7, 130, 2500}) {
        constexpr std::size_t kRows = 9;
        auto x = values(kRows * width, reach);
        for (double& value : x) value += offset;
        const auto weights = values(width, reach / 4, 2);
        const Walk rows({Axis{kRows, {kBytes * static_cast<std::ptrdiff_t>(width), 0, 1}}});
        const Walk along({Axis{width, {kBytes, 0, 0, kBytes}}});
        for (const Statistic statistic : {Statistic::deviation, Statistic::weighted_mean}) {
          std::array<double, kRows> out{};
          reduce({source_of(x), rows, along, {statistic}, source_of(weights)}, out, 1, budget);
          for (std::size_t k = 0; k < kRows; ++k) {
            REQUIRE(out[k] == one_by_one({statistic}, {&x[k * width], width},
                                         takes_weights(statistic) ? weights.data() : nullptr));
          }
        }
      }
    }
  }
}

TEST_CASE("windows of a length and of a duration") {
  Budget budget;
  for (const int reach : {0, 40, 1000}) {
    const auto x = values(5000, reach);
    std::vector<std::int64_t> times(x.size());
    std::vector<std::int64_t> starts(x.size());
    for (std::size_t k = 1; k < x.size(); ++k) times[k] = times[k - 1] + (x[k] > 0 ? 3 : 0);
    for (const std::size_t length : {1, 2, 65, 2100}) {
      find_starts(times, length, starts, budget);
      for (const Windows& windows : {Windows{length, {}}, Windows{1, starts}}) {
        for (const Statistic statistic : {Statistic::mean, Statistic::deviation}) {
          std::vector<double> out(x.size());
          const Axis along{x.size(), {1, 0, 1}};
          roll({x.data(), Walk(std::vector<Axis>()), along, windows, 1, {statistic}}, out.data(),
               budget);
          for (std::size_t k = 0; k < x.size(); k += 1 + length / 8) {
            const std::size_t start = windows.start(k);
            REQUIRE(out[k] == one_by_one({statistic}, {&x[start], k + 1 - start}));
          }
        }
      }
    }
  }
}
