// Evaluating an expression: one pass in postorder, each smaller operand worked into the larger.
// With N breakpoints in all, a chain takes O(N log N) and any nesting O(N log^2 N) (Tseng and Luo,
// sections 4 and 5). A node with several parents is computed once and copied.
//
// Invariant: what is cached on nodes changes the time, never the function. A result stays on its
// node until a parent takes it over, so a loop may look at every step. A node keeps a table once
// computing it again would cost several times its size, so old nodes are cheap to look at too, and
// those tables take memory in proportion to the work.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "addsup/piecewise/expression.hpp"

namespace addsup::piecewise {

// One entry of an expression in postorder. The operand with more leaves comes first.
struct Step {
  enum class Source : std::uint8_t { operands, table, ready, repeat };

  Node* node = nullptr;
  // The step of the earlier operand (the later is the step before this one), or of the original.
  std::size_t link = 0;
  std::size_t repeats = 0;  // how many later steps repeat this one
  Source source = Source::operands;

  // Whether the earlier operand is the node's second.
  [[nodiscard]] bool swapped() const {
    return node->second && node->second->leaves > node->first->leaves;
  }
};

// The whole expression, down to its leaves.
std::vector<Step> list_steps(Node& root, Pacer& pacer);

// The function of a node that is not empty. The caller may leave it in root.ready afterwards.
std::unique_ptr<Evaluated> evaluate(Node& root, Budget& budget);

// The optimal argument of every leaf, for any argument of an expression that is not empty.
class Allocation {
 public:
  Allocation(Node& root, Budget& budget);

  // Takes a point of the domain, and one place for each leaf from left to right.
  void split(Real x, std::span<double> parts, Pacer& pacer) const;

 private:
  std::vector<Step> steps_;
  std::vector<Sharing> sharings_;  // by step
  Shares<Real> shares_;
};

}  // namespace addsup::piecewise
