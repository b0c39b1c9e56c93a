// The linear-time addition trees, and the bounds that come with each.
#include "addsup/addition/addition_tree.hpp"

#include <algorithm>
#include <bit>
#include <cassert>
#include <limits>
#include <stdexcept>
#include <string>
#include <vector>

#include "addsup/addition/addition_builder.hpp"
#include "addsup/addition/addition_sort.hpp"
#include "addsup/support/errors.hpp"

namespace addsup::addition {
namespace {

constexpr double kInfinity = std::numeric_limits<double>::infinity();
constexpr double kUnitRoundoff = 0x1p-53;

struct Built {
  Operand root;
  double lower_bound;  // before any allowance for rounding
};

// Checks the terms, and tells whether both signs occur.
bool has_mixed_signs(std::span<const double> x, Budget& budget) {
  constexpr std::size_t kBlock = 1 << 16;
  bool positive = false;
  bool negative = false;
  for (std::size_t begin = 0; begin < x.size(); begin += kBlock) {
    budget.poll();
    // Sign bits of integer differences, which vectorise where float comparisons would not.
    std::uint64_t any_positive = 0, any_negative = 0, any_special = 0;
    for (const double term : x.subspan(begin, std::min(kBlock, x.size() - begin))) {
      const auto bits = std::bit_cast<std::uint64_t>(term);
      const std::uint64_t size = bits << 1 >> 1;
      any_positive |= -size & ~bits;
      any_negative |= -size & bits;
      any_special |= size + (std::uint64_t{1} << 52);
    }
    if (any_special >> 63 != 0) {
      const auto bad = std::ranges::find_if(x, [](double term) { return !std::isfinite(term); });
      throw std::invalid_argument("x[" + std::to_string(bad - x.begin()) + "] is " +
                                  std::to_string(*bad) + "; it must be finite");
    }
    positive = positive || any_positive >> 63 != 0;
    negative = negative || any_negative >> 63 != 0;
  }
  return positive && negative;
}

// Huffman's tree over values of one sign, by the two-queue method. id(i) is the node of values[i].
template <class Id>
Operand huffman(std::span<const double> values, const Id& id, TreeBuilder& builder,
                Budget& budget) {
  HugeVector<Ranked> leaves = sort_by_magnitude(values, budget);
  // Zeros whose sign bit differs from the other values' have sorted to the wrong end.
  const auto signed_from =
      std::ranges::partition_point(leaves, [](Ranked r) { return r.bits >> 63 == 0; });
  if (leaves.back().value() == 0) std::rotate(leaves.begin(), signed_from, leaves.end());

  // A new sum takes the place of a leaf that is used up, so the second queue needs no memory.
  Pacer pacer(budget);
  TreeBuilder local = builder;
  const std::size_t count = leaves.size();
  const std::int32_t first_sum = local.next_id();
  std::size_t leaf = 0, sum = 0;
  Operand root{leaves[0].value(), id(leaves[0].position)};
  for (std::size_t made = 0; made + 1 < count; ++made) {
    pacer.poll();
    const auto smallest = [&] {
      const bool take_leaf =
          leaf < count && (sum == made || leaves[leaf].bits << 1 <= leaves[sum].bits << 1);
      const Ranked taken = leaves[take_leaf ? leaf : sum];
      const std::int32_t node =
          take_leaf ? id(taken.position) : first_sum + static_cast<std::int32_t>(sum);
      leaf += take_leaf ? 1 : 0;
      sum += take_leaf ? 0 : 1;
      return Operand{taken.value(), node};
    };
    const Operand first = smallest();
    root = local.join(first, smallest());
    leaves[made].bits = std::bit_cast<std::uint64_t>(root.value);
  }
  builder = local;
  return root;
}

auto leaves_of(std::span<const double> x, std::size_t first) {
  return [x, first](std::size_t i) {
    return Operand{x[first + i], static_cast<std::int32_t>(first + i)};
  };
}

// Corollary 3.5 needs the floor here; with the ceiling its ratio fails.
int usual_levels(std::size_t count) {
  const auto log2 = [](std::size_t x) { return static_cast<std::size_t>(std::bit_width(x)) - 1; };
  return count < 8 ? 0 : static_cast<int>(log2(log2(count) - 1));
}

// Algorithm 3, which with no levels is Huffman's. By Theorem 3.4 the cost is at most the least
// cost plus levels * |sum|.
Built grouped(std::span<const double> x, int levels, TreeBuilder& builder, Budget& budget) {
  if (levels == 0) {
    const auto own = [](std::uint32_t i) { return static_cast<std::int32_t>(i); };
    const Operand root = huffman(x, own, builder, budget);
    return {root, builder.cost()};
  }
  Pacer pacer(budget);
  TreeBuilder local = builder;
  const std::size_t size = std::size_t{1} << levels;
  std::vector<double> sums((x.size() + size - 1) / size);
  std::vector<std::int32_t> ids(sums.size());
  for (std::size_t group = 0; group < sums.size(); ++group) {
    const std::size_t first = group * size;
    const Operand node =
        local.balanced(std::min(size, x.size() - first), leaves_of(x, first), pacer);
    sums[group] = node.value;
    ids[group] = node.id;
  }
  builder = local;
  const Operand root =
      huffman(sums, [&](std::uint32_t group) { return ids[group]; }, builder, budget);
  return {root, builder.cost() - levels * std::abs(root.value)};
}

// Algorithms 1 and 2: the largest terms of opposite signs cancel in pairs, and the results are
// added in a balanced tree. By Lemma 3.1 no tree costs less than half their magnitudes.
Built matched(std::span<const double> x, TreeBuilder& builder, Budget& budget) {
  const HugeVector<Ranked> sorted = sort_by_magnitude(x, budget);
  const std::size_t positives =
      std::ranges::partition_point(sorted, [](Ranked r) { return r.bits >> 63 == 0; }) -
      sorted.begin();
  const std::size_t pairs = std::min(positives, x.size() - positives);
  const std::size_t singles = x.size() - 2 * pairs;
  const std::size_t first_single = positives > pairs ? 0 : positives;
  const auto node = [&](std::size_t rank) {
    return Operand{sorted[rank].value(), static_cast<std::int32_t>(sorted[rank].position)};
  };
  Pacer pacer(budget);
  double magnitudes = 0;
  const auto next = [&](std::size_t i) {
    const std::size_t from_top = singles + pairs - i;
    const Operand made = i < singles
                             ? node(first_single + i)
                             : builder.join(node(positives - from_top), node(x.size() - from_top));
    magnitudes += std::abs(made.value) / 2;
    return made;
  };
  const Operand root = builder.balanced(singles + pairs, next, pacer);
  return {root, magnitudes};
}

Built build(std::span<const double> x, TreeMethod method, int levels, bool mixed,
            TreeBuilder& builder, Budget& budget) {
  if (method == TreeMethod::huffman) return grouped(x, 0, builder, budget);
  if (method == TreeMethod::grouped) return grouped(x, levels, builder, budget);
  if (method == TreeMethod::matched && mixed) return matched(x, builder, budget);
  Built built{};
  if (method == TreeMethod::optimal) {
    built.root = optimal_tree(x, builder, built.lower_bound, budget);
    return built;
  }
  // A balanced tree proves nothing of its own, so it borrows the bound of a better method.
  Pacer pacer(budget);
  TreeBuilder measure(x.size(), {});
  built = mixed ? matched(x, measure, budget) : grouped(x, usual_levels(x.size()), measure, budget);
  built.root = builder.balanced(x.size(), leaves_of(x, 0), pacer);
  return built;
}

}  // namespace

TreeReport addition_tree(std::span<const double> x, TreeMethod method, int levels,
                         std::span<std::int32_t> children, Budget& budget) {
  const std::size_t most = method == TreeMethod::optimal ? kMostOptimalTerms : kMostTreeTerms;
  if (x.size() > most) {
    throw LimitError("x has " + std::to_string(x.size()) +
                     " terms, and this method takes at most " + std::to_string(most));
  }
  const bool mixed = has_mixed_signs(x, budget);
  if (method == TreeMethod::automatic) method = mixed ? TreeMethod::matched : TreeMethod::huffman;
  if (mixed && (method == TreeMethod::huffman || method == TreeMethod::grouped)) {
    throw std::invalid_argument(
        "x has both signs, and the methods 'huffman' and 'grouped' need one; use 'matched'");
  }
  if (x.size() < 2) return {method, x.empty() ? 0 : x[0]};

  levels = std::min(levels < 0 ? usual_levels(x.size()) : levels,
                    static_cast<int>(std::bit_width(x.size() - 1)));
  TreeBuilder builder(x.size(), children);
  const auto [root, lower_bound] = build(x, method, levels, mixed, builder, budget);
  assert(static_cast<std::size_t>(root.id) == 2 * x.size() - 2);
  const double cost = builder.cost();
  if (!std::isfinite(cost)) {
    throw LimitError(
        "the partial sums of x, or their total, overflow; addsup.sum adds such terms exactly");
  }
  // Every figure here comes from fewer than 2n roundings of terms that have one sign.
  const double slack = 4 * kUnitRoundoff * static_cast<double>(x.size() + 8);
  const double error_bound =
      cost == 0 ? 0 : std::nextafter(cost * kUnitRoundoff * (1 + slack), kInfinity);
  const double allowance = slack * (mixed ? lower_bound : cost + levels * std::abs(root.value));
  // Halving a subnormal may round up, and the root alone costs |sum|.
  const double tiny = std::numeric_limits<double>::denorm_min() * static_cast<double>(x.size());
  const double at_root = (std::abs(root.value) - error_bound) * (1 - slack);
  const double proved = std::isfinite(allowance) ? lower_bound - allowance - tiny : 0;
  return {method, root.value, error_bound, cost, std::clamp(std::max(proved, at_root), 0.0, cost)};
}

}  // namespace addsup::addition
