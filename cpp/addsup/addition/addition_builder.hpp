// Writing an addition tree one node at a time, while adding up its value and its cost.
#pragma once

#include <array>
#include <bit>
#include <cassert>
#include <cmath>
#include <cstdint>
#include <span>

#include "addsup/support/budget.hpp"

namespace addsup::addition {

// A term or a partial sum, and the number of its node.
struct Operand {
  double value;
  std::int32_t id;
};

class TreeBuilder {
 public:
  // With no place for children, it only measures.
  TreeBuilder(std::size_t terms, std::span<std::int32_t> children)
      : out_(children.empty() ? nullptr : children.data()),
        next_(static_cast<std::int32_t>(terms)) {}

  Operand join(Operand a, Operand b) {
    assert(a.id != b.id && a.id < next_ && b.id < next_);
    if (out_ != nullptr) {
      *out_++ = a.id;
      *out_++ = b.id;
    }
    const double sum = a.value + b.value;
    cost_ += std::abs(sum);
    return {sum, next_++};
  }

  // Joins leaf(0) ... leaf(count - 1), none deeper than ceil(log2 count). Needs count > 0.
  template <class Leaf>
  Operand balanced(std::size_t count, const Leaf& leaf, Pacer& pacer) {
    assert(count > 0);
    // A binary counter: waiting[k] is a full subtree of 2^k leaves.
    std::array<Operand, 32> waiting;
    const auto carry = [&](Operand node, std::size_t first, int level) {
      for (; (first >> level & 1) != 0; ++level) node = join(waiting[level], node);
      waiting[level] = node;
    };
    std::size_t i = 0;
    for (; i + 8 <= count; i += 8) {
      pacer.poll(8);
      const auto pair = [&](std::size_t k) {
        const Operand first = leaf(k);
        return join(first, leaf(k + 1));
      };
      const auto four = [&](std::size_t k) {
        const Operand first = pair(k);
        return join(first, pair(k + 2));
      };
      const Operand first = four(i);
      carry(join(first, four(i + 4)), i, 3);
    }
    for (; i < count; ++i) carry(leaf(i), i, 0);
    Operand root = waiting[std::countr_zero(count)];
    for (count &= count - 1; count != 0; count &= count - 1) {
      root = join(waiting[std::countr_zero(count)], root);
    }
    return root;
  }

  [[nodiscard]] double cost() const { return cost_; }
  [[nodiscard]] std::int32_t next_id() const { return next_; }

 private:
  std::int32_t* out_;
  std::int32_t next_;
  double cost_ = 0;
};

// The tree of least cost, by dynamic programming over subsets; also sets that cost.
Operand optimal_tree(std::span<const double> x, TreeBuilder& builder, double& least,
                     Budget& budget);

}  // namespace addsup::addition
