// The addition tree of least cost: the best split of every subset, smallest subsets first.
#include <algorithm>
#include <limits>
#include <vector>

#include "addsup/addition/addition_builder.hpp"

namespace addsup::addition {
namespace {

// |sum of the subset| to within two ulps, however much cancels: the terms are kept as floats
// that do not overlap (Shewchuk's expansions), and those are added from the largest down.
double magnitude(std::span<const double> x, std::uint32_t subset) {
  std::array<double, 32> parts{};
  std::size_t count = 0;
  for (; subset != 0; subset &= subset - 1) {
    double carry = x[std::countr_zero(subset)];
    std::size_t kept = 0;
    for (std::size_t k = 0; k < count; ++k) {
      const double sum = carry + parts[k];
      const double error = std::abs(carry) >= std::abs(parts[k]) ? parts[k] - (sum - carry)
                                                                 : carry - (sum - parts[k]);
      if (error != 0) parts[kept++] = error;
      carry = sum;
    }
    parts[kept] = carry;
    count = kept + 1;
  }
  double total = 0;
  while (count > 0) total += parts[--count];
  return std::isfinite(total) ? std::abs(total) : std::numeric_limits<double>::infinity();
}

// Calls visit(part) for one side of each way to split the subset in two.
template <class Visit>
void for_each_split(std::uint32_t subset, const Visit& visit) {
  const std::uint32_t rest = subset & (subset - 1);
  for (std::uint32_t part = rest; part != 0; part = (part - 1) & rest) visit(part);
}

}  // namespace

Operand optimal_tree(std::span<const double> x, TreeBuilder& builder, double& least,
                     Budget& budget) {
  Pacer pacer(budget);
  const std::uint32_t all = (std::uint32_t{1} << x.size()) - 1;
  std::vector<double> cost(all + 1);
  for (std::uint32_t subset = 1; subset <= all; ++subset) {
    if (std::has_single_bit(subset)) continue;
    pacer.poll(std::size_t{1} << std::popcount(subset));
    double best = std::numeric_limits<double>::infinity();
    for_each_split(subset, [&](std::uint32_t part) {
      const double split = cost[part] + cost[subset ^ part];
      if (split < best) [[unlikely]] {
        best = split;
      }
    });
    cost[subset] = best + magnitude(x, subset);
  }
  least = cost[all];

  // Subsets are listed parents first, and then joined in reverse.
  std::vector<std::uint32_t> subsets{all};
  std::vector<std::size_t> first_child;
  for (std::size_t k = 0; k < subsets.size(); ++k) {
    const std::uint32_t subset = subsets[k];
    first_child.push_back(subsets.size());
    if (std::has_single_bit(subset)) continue;
    std::uint32_t best = subset & (subset - 1);
    for_each_split(subset, [&](std::uint32_t part) {
      if (cost[part] + cost[subset ^ part] < cost[best] + cost[subset ^ best]) best = part;
    });
    subsets.insert(subsets.end(), {subset ^ best, best});
  }
  std::vector<Operand> nodes(subsets.size());
  for (std::size_t k = subsets.size(); k-- > 0;) {
    const int leaf = std::countr_zero(subsets[k]);
    nodes[k] = std::has_single_bit(subsets[k])
                   ? Operand{x[leaf], leaf}
                   : builder.join(nodes[first_child[k]], nodes[first_child[k] + 1]);
  }
  return nodes[0];
}

}  // namespace addsup::addition
