// The left-right algorithm of Johnson and Niemi, "On Knapsacks, Partitions, and a New Dynamic
// Programming Technique for Trees", sections 2, 3 and 6.
//
// Number the nodes of an out-tree in preorder, so that the subtree of v is [v, end(v)). Let
// F[v][q] be the least weight of a set of nodes from v on that is worth at least q, given that the
// ancestors of v are taken. Either v is skipped with its whole subtree, or it is taken:
//
//   F[v][q] = min(F[end(v)][q], weight(v) + F[v + 1][max(0, q - value(v))]),
//
// with F[n][0] = 0, and infinity for the rest of F[n] and for any weight above the capacity. The
// answer is the greatest q at which F[0] is finite. Each row is a merge of two earlier rows, where
// the bottom-up algorithm needs a convolution: O(nQ) time for rows of length Q.
//
// This is the paper's Y1, run from the right: its rule (A1) is the row F[n], (B1) the second term,
// and (C1) the minimum. In that direction no row has to be regenerated, as section 6 would have it.
//
//   diagram.hpp      the two successors of each row; in-trees (Y2) and mixed directions
//   sweep.hpp        the loop over the rows, and the recovery of the set
//   list_rows.hpp    a row as a list of undominated (weight, value) pairs
//   dense_rows.hpp   a row as an array, by value as above or by weight; row_kernel.hpp has its SIMD
//
// Q is the lesser of the capacity and the range of useful values. Rows start as lists, and the
// sweep starts again on arrays once those would be faster.
#pragma once

#include <optional>

#include "addsup/trees/relaxation.hpp"

namespace addsup::trees {

// The best set, if it is worth at least `target`, which must lie in [0, positive_value]. States
// that cannot reach the target by the bound at `price` are dropped; price zero gives the paper's
// algorithm. Throws Stopped when a limit is reached.
std::optional<Choice> left_right(const Knapsack& problem, std::int64_t target, Price price,
                                 Pacer& pacer);

}  // namespace addsup::trees
