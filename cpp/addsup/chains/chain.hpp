// Problem: combine numbers from left to right with + * ^ r^ (y^x) and skip, to get the largest
// value not above a limit or the smallest not below it.
//
// Invariant: after each round a sorted list holds the values of all chains so far. Operations are
// monotone, so past the limit only the least value is kept. Condensation keeps one value of those
// that share their leading bits: the smaller when the limit is an upper one, else the larger.
// Fixed cells, unlike the paper's sweep, add no error when a round merges many streams.
//
// Hazards: a round must read a snapshot of the list. The value past the limit cannot be dropped,
// since x * 0, x^0 and 1^x bring it back. Powers are checked for overflow as they are taken.
//
// Paper: Moran, "General approximation algorithms for some arithmetical combinatorial problems"
// (Sol, Ap1, Ap2 and Ap3).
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
