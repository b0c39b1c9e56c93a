// Orders the additions of n floats so that the worst-case rounding error is small.
//
// An *addition tree* has the terms as leaves and a partial sum at each other node. Each addition
// errs by at most 2^-53 of its result, so the *cost* of a tree is the sum of the magnitudes of its
// partial sums. Node i < n is x[i], and node n + k adds the earlier nodes children[2k] and
// children[2k + 1]; the last node is the root.
//
// For terms of one sign Huffman's tree has the least cost, and `grouped` (Algorithm 3) comes near
// it while sorting only the sums of small groups. With both signs the least cost is NP-hard to
// find; `matched` (Algorithms 1 and 2) first cancels terms in pairs. Each takes O(n) time and
// memory.
//
// Paper: Kao and Wang, "Linear-time approximation algorithms for computing numerical summation
// with provably small errors". Two corrections: Algorithm 3 must join its groups by their sums, not
// their maxima; and the error bound holds only over the partial sums as computed, rounded upward.
#pragma once

#include <cstdint>
#include <span>

#include "addsup/support/budget.hpp"

namespace addsup::addition {

enum class TreeMethod : std::uint8_t { automatic, balanced, huffman, grouped, matched, optimal };

// The subset search takes O(3^n) time.
inline constexpr std::size_t kMostOptimalTerms = 20;
inline constexpr std::size_t kMostTreeTerms = std::size_t{1} << 30;

struct TreeReport {
  TreeMethod method;
  double value = 0;
  double error_bound = 0;
  double cost = 0;
  double lower_bound = 0;  // on the cost of any tree, in exact arithmetic
};

// Fills `children`, which has 2 * (n - 1) places. `grouped` puts 2^levels terms in a group; a
// negative `levels` asks for the paper's choice. O(n) for every method but `optimal`.
// Throws std::invalid_argument for a term that is not finite, or for mixed signs under `huffman`
// or `grouped`; LimitError for too many terms, or if the cost overflows.
TreeReport addition_tree(std::span<const double> x, TreeMethod method, int levels,
                         std::span<std::int32_t> children, Budget& budget);

}  // namespace addsup::addition
