// Builds a System from the caller's matrix, and scores roundings of it.
#include "addsup/rounding/sums/system.hpp"

#include <algorithm>
#include <array>
#include <cassert>
#include <numeric>

#include "addsup/rounding/paced.hpp"

namespace addsup::rounding {
namespace {

void list_open_figures(System& system, const Remainders& x, const Matrix& matrix, Pacer& pacer) {
  std::size_t figures = 0, room = 0;
  paced(x.values.size(), pacer, [&](std::size_t i) {
    const std::size_t open = x.values[i] != 0 ? 1 : 0;
    figures += open;
    room += open * matrix.of(i).size();
  });
  TermLists& lists = system.of_figure;
  system.remainder.reserve(figures);
  lists.starts.reserve(figures + 1);
  lists.starts.push_back(0);
  lists.terms.resize(room);
  std::uint32_t filled = 0;
  for (std::size_t i = 0; i < x.values.size(); ++i) {
    pacer.poll(1 + matrix.of(i).size());
    if (x.values[i] == 0) continue;
    for (const Term term : matrix.of(i)) {
      lists.terms[filled] = term;
      filled += term >= 0 ? 1 : 0;
    }
    system.remainder.push_back(x.values[i]);
    lists.starts.push_back(filled);
  }
  lists.terms.resize(filled);
}

void list_sums(System& system, Pacer& pacer) {
  TermLists& lists = system.of_sum;
  const HugeVector<Term>& terms = system.of_figure.terms;
  lists.starts.assign(system.sums.size() + 2, 0);
  paced(terms.size(), pacer, [&](std::size_t k) { ++lists.starts[index_of(terms[k]) + 2]; });
  std::partial_sum(lists.starts.begin(), lists.starts.end(), lists.starts.begin());
  lists.terms.resize(terms.size());
  for (std::size_t i = 0; i < system.figures(); ++i) {
    pacer.poll(1 + system.of_figure[i].size());
    const std::int64_t remainder = system.remainder[i];
    for (const Term term : system.of_figure[i]) {
      lists.terms[lists.starts[index_of(term) + 1]++] =
          static_cast<Term>(2 * i) + is_negative(term);
      System::Sum& sum = system.sums[index_of(term)];
      sum.exact += is_negative(term) != 0 ? system.one - remainder : remainder;
      sum.negatives += is_negative(term);
    }
  }
}

std::vector<double> noise_of_sums(const Noise& noise, const Matrix& matrix, Pacer& pacer) {
  std::vector<double> noises(matrix.sums);
  for (std::size_t i = 0; i < noise.amounts.size(); ++i) {
    pacer.poll(1 + matrix.of(i).size());
    for (const Term term : matrix.of(i)) {
      if (term >= 0) noises[index_of(term)] += noise.of(i);
    }
  }
  return noises;
}

}  // namespace

std::vector<std::int64_t> add_up(const Matrix& matrix, std::span<const std::int64_t> values,
                                 Budget& budget) {
  Pacer pacer(budget);
  std::vector<std::int64_t> sums(matrix.sums);
  for (std::size_t i = 0; i < values.size(); ++i) {
    pacer.poll(1 + matrix.of(i).size());
    const std::int64_t value = values[i];
    for (const Term term : matrix.of(i)) {
      if (term >= 0) sums[index_of(term)] += is_negative(term) != 0 ? -value : value;
    }
  }
  return sums;
}

System::System(const Remainders& x, const Noise& noise, const Matrix& matrix, std::size_t ties,
               Budget& budget)
    : one(x.one), sums(matrix.sums) {
  assert(matrix.starts.size() == x.values.size() + 1 && ties <= matrix.sums);
  Pacer pacer(budget);
  list_open_figures(*this, x, matrix, pacer);
  list_sums(*this, pacer);
  const Tolerance tolerance(x, noise, sums.size());
  std::vector<double> noises;  // few sums are near enough to a multiple to need them
  paced(sums.size(), pacer, [&](std::size_t j) {
    Sum& sum = sums[j];
    sum.firm = sum.is_tie = j >= sums.size() - ties;
    sum.low = sum.high = static_cast<std::int32_t>(sum.exact / one);
    const auto rest = static_cast<std::int64_t>(sum.exact - Int128{sum.low} * one);
    if (rest == 0) return;
    ++sum.high;
    if (!tolerance.is_multiple(rest, 1, of_sum[j].size())) return;
    if (noises.empty()) noises = noise_of_sums(noise, matrix, pacer);
    if (tolerance.is_multiple(rest, noises[j], of_sum[j].size())) {
      sum.low = sum.high = 2 * rest > one ? sum.high : sum.low;
    }
  });
}

void System::fix(std::size_t sum, std::int64_t steps) {
  sums[sum].low = sums[sum].high = static_cast<std::int32_t>(steps + sums[sum].negatives);
  sums[sum].firm = true;
  assert(0 <= sums[sum].low && sums[sum].low <= std::ssize(of_sum[sum]));
}

std::int64_t System::cost_unit(Pacer& pacer) const {
  std::int64_t unit = 0;
  // A few values make up most tables, so a small cache saves nearly every division.
  std::array<std::int64_t, 64> seen{};
  const auto take = [&](std::int64_t value) {
    std::int64_t& slot = seen[static_cast<std::uint64_t>(value) * 0x9e3779b97f4a7c15 >> 58];
    if (slot != value && (unit == 0 || value % unit != 0)) unit = std::gcd(unit, value);
    slot = value;
  };
  paced(figures(), pacer, [&](std::size_t i) { take(cost(i)); });
  paced(sums.size(), pacer, [&](std::size_t j) { take(cost(sums[j])); });
  return unit == 0 ? one : unit;
}

std::vector<std::int32_t> System::counts(const Ups& ups, Pacer& pacer) const {
  std::vector<std::int32_t> raised(sums.size());
  for (std::size_t j = 0; j < sums.size(); ++j) {
    const std::span<const Term> list = of_sum[j];
    std::int32_t count = 0;
    paced(list.size(), pacer,
          [&](std::size_t k) { count += ups[index_of(list[k])] ^ is_negative(list[k]); });
    raised[j] = count;
  }
  return raised;
}

Score System::score(const Ups& ups, std::span<const std::int32_t> counts, Pacer& pacer) const {
  Score found;
  paced(figures(), pacer, [&](std::size_t i) { found.error += remainder[i] + ups[i] * cost(i); });
  paced(sums.size(), pacer, [&](std::size_t j) {
    found.error += error(sums[j], counts[j]);
    if (sums[j].keeps(counts[j])) return;
    ++found.missed;
    found.broken += sums[j].firm ? 1 : 0;
  });
  return found;
}

}  // namespace addsup::rounding
