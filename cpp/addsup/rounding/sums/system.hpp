// Rounding under signed sums, as a system of counting constraints.
//
// A figure is open if it is no multiple, and then has one binary choice: up or down. A term is an
// open figure's place in a sum. It is raised when the choice makes the sum larger: up for a figure
// that is added, down for one that is subtracted. A sum is kept when the count of its raised terms
// lies in [low, high], the one or two counts that put it at a neighbouring multiple. A firm sum,
// which is a given total or a tie between two sums, must be kept whatever else is missed.
#pragma once

#include <compare>
#include <cstdint>
#include <span>
#include <vector>

#include "addsup/rounding/remainders.hpp"
#include "addsup/support/budget.hpp"
#include "addsup/support/huge_pages.hpp"

namespace addsup::rounding {

// Twice the index of a sum or a figure, plus 1 if the figure is subtracted.
using Term = std::int32_t;

constexpr std::int32_t index_of(Term term) { return term >> 1; }
constexpr int is_negative(Term term) { return term & 1; }

// The caller's matrix, figure by figure. A negative entry is padding.
struct Matrix {
  std::span<const std::int64_t> starts;  // one more than there are figures
  std::span<const Term> entries;
  std::size_t sums;

  [[nodiscard]] std::span<const Term> of(std::size_t figure) const {
    return {entries.data() + starts[figure], entries.data() + starts[figure + 1]};
  }
};

// Every signed sum of the values, which must not overflow.
std::vector<std::int64_t> add_up(const Matrix& matrix, std::span<const std::int64_t> values,
                                 Budget& budget);

struct TermLists {
  HugeVector<std::uint32_t> starts;
  HugeVector<Term> terms;

  [[nodiscard]] std::span<const Term> operator[](std::size_t k) const {
    return {terms.data() + starts[k], terms.data() + starts[k + 1]};
  }
};

// How good a rounding is. Less is better, field by field.
struct Score {
  std::size_t broken = 0;  // firm sums that are not kept
  std::size_t missed = 0;  // all sums that are not kept
  Int128 error = 0;

  auto operator<=>(const Score&) const = default;
};

// The sums that a solver looks at.
enum class Scope : std::uint8_t { all, firm };

struct System {
  struct Sum {
    Int128 exact = 0;  // the count that would give no error, times `one`
    std::int32_t low = 0, high = 0;
    std::int32_t negatives = 0;  // the count with every figure down
    bool firm = false;
    bool is_tie = false;  // a difference that nobody sees, so its error does not count

    [[nodiscard]] bool keeps(std::int32_t count) const { return low <= count && count <= high; }
    [[nodiscard]] bool is_in(Scope scope) const { return firm || scope == Scope::all; }
  };

  // The last `ties` sums are ties.
  System(const Remainders& x, const Noise& noise, const Matrix& matrix, std::size_t ties,
         Budget& budget);

  // Gives a sum its total, in steps above that of its figures' floors.
  void fix(std::size_t sum, std::int64_t steps);

  [[nodiscard]] std::size_t figures() const { return remainder.size(); }
  [[nodiscard]] std::size_t terms() const { return of_sum.terms.size(); }

  [[nodiscard]] Int128 error(const Sum& sum, std::int32_t count) const {
    const Int128 miss = Int128{count} * one - sum.exact;
    return sum.is_tie ? 0 : miss < 0 ? -miss : miss;
  }

  // What the error gains when a figure goes up, or a sum from low to high.
  [[nodiscard]] std::int64_t cost(std::size_t figure) const { return one - 2 * remainder[figure]; }
  [[nodiscard]] std::int64_t cost(const Sum& sum) const {
    return static_cast<std::int64_t>(error(sum, sum.high) - error(sum, sum.low));
  }

  [[nodiscard]] float in_steps(std::int64_t cost) const {
    return static_cast<float>(static_cast<double>(cost) / static_cast<double>(one));
  }

  // The greatest common divisor of the costs: two roundings that keep all sums differ in error by
  // a multiple of it.
  [[nodiscard]] std::int64_t cost_unit(Pacer& pacer) const;

  [[nodiscard]] std::vector<std::int32_t> counts(const Ups& ups, Pacer& pacer) const;
  [[nodiscard]] Score score(const Ups& ups, std::span<const std::int32_t> counts,
                            Pacer& pacer) const;

  std::int64_t one;
  HugeVector<std::int64_t> remainder;  // by open figure, as is every Ups in this folder
  std::vector<Sum> sums;
  TermLists of_figure, of_sum;
};

}  // namespace addsup::rounding
