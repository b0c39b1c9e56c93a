// Each sum is a node, with one arc to its parent in its forest; the last node is the root of both.
// A figure is an arc from its smallest sum in the first forest to its smallest in the second.
#include "addsup/rounding/sums/as_network.hpp"

#include <array>
#include <utility>

#include "addsup/rounding/key_order.hpp"
#include "addsup/rounding/paced.hpp"
#include "addsup/rounding/random.hpp"
#include "addsup/rounding/table/network.hpp"

namespace addsup::rounding {
namespace {

using Colours = std::vector<std::int8_t>;
constexpr std::int8_t kBlank = -1;

class Recogniser {
 public:
  Recogniser(const System& system, Scope scope, Pacer& pacer)
      : system_(system), scope_(scope), pacer_(pacer) {}

  [[nodiscard]] bool takes_part(std::int32_t j) const {
    return system_.sums[j].is_in(scope_) && !system_.of_sum[j].empty();
  }

  // Sums that cross go to different forests.
  bool find_forests() {
    std::vector<std::uint32_t> shared(system_.sums.size());
    std::vector<std::int32_t> met;
    return two_colour(forest, [&](std::int32_t j, const auto& demand) {
      for (const Term figure : system_.of_sum[j]) {
        pacer_.spend(system_.of_figure[index_of(figure)].size());
        for (const Term other : system_.of_figure[index_of(figure)]) {
          if (shared[index_of(other)]++ == 0) met.push_back(index_of(other));
        }
      }
      for (const std::int32_t other : met) {
        const std::size_t common = std::exchange(shared[other], 0);
        if (common < system_.of_sum[j].size() && common < system_.of_sum[other].size()) {
          demand(other, 1 - forest[j]);
        }
      }
      met.clear();
    });
  }

  // A term is negative exactly where one of its figure and its sum is negated.
  bool find_signs() {
    negated_figure.assign(system_.figures(), kBlank);
    return two_colour(negated_sum, [&](std::int32_t j, const auto& demand) {
      for (const Term figure : system_.of_sum[j]) {
        pacer_.poll();
        std::int8_t& negated = negated_figure[index_of(figure)];
        if (negated != kBlank) continue;
        negated = static_cast<std::int8_t>(negated_sum[j] ^ is_negative(figure));
        for (const Term other : system_.of_figure[index_of(figure)]) {
          demand(index_of(other), negated ^ is_negative(other));
        }
      }
    });
  }

  Colours forest, negated_sum, negated_figure;

 private:
  // visit(sum, demand) calls demand(other, colour) for the sums whose colour follows from this one.
  template <class Visit>
  bool two_colour(Colours& colours, const Visit& visit) {
    colours.assign(system_.sums.size(), kBlank);
    std::vector<std::int32_t> waiting;
    bool possible = true;
    const auto demand = [&](std::int32_t j, int colour) {
      if (colours[j] != kBlank) {
        possible = possible && colours[j] == colour;
      } else if (takes_part(j)) {
        colours[j] = static_cast<std::int8_t>(colour);
        waiting.push_back(j);
      }
    };
    for (std::int32_t first = 0; first < std::ssize(colours) && possible; ++first) {
      pacer_.poll();
      if (colours[first] == kBlank) demand(first, 0);
      while (!waiting.empty() && possible) {
        const std::int32_t j = waiting.back();
        waiting.pop_back();
        visit(j, demand);
      }
    }
    return possible;
  }

  const System& system_;
  Scope scope_;
  Pacer& pacer_;
};

// The nodes that a figure runs between, and the parent of each sum.
struct Forests {
  std::vector<std::array<std::int32_t, 2>> ends;
  std::vector<std::int32_t> parent;
};

Forests nest(const System& system, const Recogniser& shape, Pacer& pacer) {
  const auto root = static_cast<std::int32_t>(system.sums.size());
  Forests forests{{system.figures(), {root, root}}, std::vector<std::int32_t>(root, root)};
  std::vector<std::int64_t> sizes(root);
  paced(sizes.size(), pacer, [&](std::size_t j) { sizes[j] = std::ssize(system.of_sum[j]); });
  const std::vector<std::int64_t> order = key_order(sizes, pacer);
  for (std::size_t k = order.size(); k-- > 0;) {
    const auto j = static_cast<std::int32_t>(order[k]);
    pacer.poll(1 + system.of_sum[j].size());
    if (!shape.takes_part(j)) continue;
    for (const Term term : system.of_sum[j]) {
      forests.parent[j] = std::exchange(forests.ends[index_of(term)][shape.forest[j]], j);
    }
  }
  return forests;
}

// An arc must point to the later node, and turning it round negates it.
Arc ascending(std::int32_t tail, std::int32_t head, std::int64_t value, std::int64_t one) {
  return tail < head ? Arc{tail, head, value} : Arc{head, tail, one - value};
}

// The figures that are in any sum are the first arcs, in their order.
Network build_network(const System& system, const Recogniser& shape, const Forests& forests,
                      Pacer& pacer) {
  const std::int64_t one = system.one;
  Network network{system.sums.size() + 1, one, {}, std::vector<Int128>(system.sums.size() + 1)};
  network.arcs.reserve(system.figures() + system.sums.size());
  paced(system.figures(), pacer, [&](std::size_t i) {
    const auto [tail, head] = forests.ends[i];
    const std::int64_t value = system.remainder[i];
    if (tail == head) return;
    network.arcs.push_back(
        ascending(tail, head, shape.negated_figure[i] != 0 ? one - value : value, one));
  });
  for (std::int32_t j = 0; j < std::ssize(system.sums); ++j) {
    pacer.poll();
    if (!shape.takes_part(j)) continue;
    const System::Sum& sum = system.sums[j];
    const Int128 rest = shape.negated_sum[j] != 0 ? Int128{sum.high} * one - sum.exact
                                                  : sum.exact - Int128{sum.low} * one;
    std::int32_t tail = forests.parent[j], head = j;
    if (shape.forest[j] != 0) std::swap(tail, head);
    if (sum.low < sum.high) {
      network.arcs.push_back(ascending(tail, head, static_cast<std::int64_t>(rest), one));
    } else {
      network.supply[tail] += rest;
      network.supply[head] -= rest;
    }
  }
  return network;
}

Ups figure_ups(const System& system, const Recogniser& shape, const Forests& forests,
               const Ups& arc_ups, std::optional<std::uint64_t> seed, Pacer& pacer) {
  Ups ups(system.figures());
  Random random(~seed.value_or(0));
  std::size_t arc = 0;
  paced(ups.size(), pacer, [&](std::size_t i) {
    if (const auto [tail, head] = forests.ends[i]; tail != head) {
      ups[i] = arc_ups[arc++] ^ shape.negated_figure[i] ^ (tail > head ? 1 : 0);
    } else {
      ups[i] = (seed ? random.below(system.one) : system.one / 2) < system.remainder[i] ? 1 : 0;
    }
  });
  return ups;
}

}  // namespace

std::optional<NetworkRounding> round_as_network(const System& system, Scope scope,
                                                std::optional<std::uint64_t> seed, Budget& budget) {
  // A network is always rounded in full, whatever the time limit, as a table is.
  Pacer pacer(budget, {Pacer::kUnlimited, budget.memory_limit()});
  Recogniser shape(system, scope, pacer);
  // About a second, plus what 64 sums on each figure take. Deeper nests are left to the search.
  const std::size_t quota = (std::size_t{1} << 29) + 64 * system.terms();
  bool is_network = false;
  pacer.within(quota, [&] { is_network = shape.find_forests() && shape.find_signs(); });
  if (!is_network) return std::nullopt;

  const Forests forests = nest(system, shape, pacer);
  Network network = build_network(system, shape, forests, pacer);
  NetworkRounding found;
  NearestFlow flow;
  try {
    flow = seed ? NearestFlow{random_flow(std::move(network), *seed, budget), {}}
                : nearest_flow(std::move(network), budget);
  } catch (const Unbalanced& stuck) {
    found.blocked = stuck.node;
    return found;
  }
  found.ups = figure_ups(system, shape, forests, flow.ups, seed, pacer);
  found.prices.resize(seed ? 0 : system.sums.size());
  paced(found.prices.size(), pacer, [&](std::size_t j) {
    if (!shape.takes_part(static_cast<std::int32_t>(j))) return;
    const Int128 rise = flow.potential[j] - flow.potential[forests.parent[j]];
    found.prices[j] = static_cast<double>(shape.forest[j] == shape.negated_sum[j] ? rise : -rise) /
                      static_cast<double>(system.one);
  });
  return found;
}

}  // namespace addsup::rounding
