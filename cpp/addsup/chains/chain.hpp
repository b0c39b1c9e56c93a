// Moran's chains: the largest value not above a limit, or the smallest not below it.
//
// A *chain* joins numbers from left to right, each to the value so far, by + * ^ or r^ (y^x), or
// skips one. A *round* is one place in the chain, and its *operands* are the numbers that may stand
// there. The paper's three problems differ only in those:
//
//   Pr1 (section 3)   one operand a round
//   Pr2 (section 4)   the multiples of one number; python/addsup/chains has the closed forms
//   Pr3 (section 6)   any of the numbers, with repeats. Permutations, left open there, are left
//   out.
//
// Method (Sol): after each round a sorted list holds the values of all chains so far. The
// operations are monotone, so each maps that list to a sorted stream, and a round merges the
// streams. Past the limit only the least value is kept; it cannot be dropped, since x * 0, x^0 and
// 1^x bring it back.
//
// Condensation (Ap1, Ap2, Ap3) keeps one of several close values. The paper sweeps the list and
// drops what is within a factor 1 - delta of the last value kept. Here fixed *cells* replace the
// sweep: values that share their leading `precision` + 1 bits are one cell, which keeps its least
// value under an upper limit and its greatest above a lower one. A sweep would lose delta at every
// merge of a round; a cell loses it once.
//
// Paper: Moran, "General approximation algorithms for some arithmetical combinatorial problems".
#pragma once

#include <cstdint>
#include <limits>
#include <span>
#include <vector>

#include "addsup/support/budget.hpp"

namespace addsup::chains {

enum class Operation : std::uint8_t { start, add, multiply, power, reverse_power };

// Stands for every value too large for 63 bits.
inline constexpr std::int64_t kSaturated = std::numeric_limits<std::int64_t>::max();

struct ChainProblem {
  // Round r uses one of operands[first[r], last[r]), which ascend. There are under 2^29. They may
  // be negative only if `add` is the one operation, `cutoff` is past every sum and nothing is
  // condensed.
  std::span<const std::int64_t> operands, first, last;
  std::vector<Operation> operations;
  bool skip = false;  // a round may be left out, the first included
  std::span<const std::int64_t> limits;
  bool at_least = false;
  std::int64_t cutoff = 1;  // at least 1 and every limit, and below 2^62
  int precision = 63;       // values within a factor 1 + 2^-precision may be condensed
};

struct ChainStep {
  Operation operation;
  std::size_t operand;
};

struct ChainAnswer {
  std::int64_t value = 0;
  std::vector<ChainStep> steps;  // empty if no chain was found
};

struct ChainReport {
  std::vector<ChainAnswer> answers;  // one a limit
  bool condensed = false;            // whether condensation dropped any value
  Stop stop = Stop::none;
};

// O(rounds * operands a round * values), where there are at most `cutoff` values, and at most
// 63 * 2^precision. When the budget runs out it finishes on a sample of the values.
ChainReport best_chain(const ChainProblem& problem, Budget& budget);

}  // namespace addsup::chains
