// Finding the independent changes to a set, and their best combination.
#include "addsup/trees/search/exchange.hpp"

#include <array>
#include <iterator>
#include <tuple>

namespace addsup::trees {
namespace {

constexpr std::size_t kMostDealt = 32;  // to one list: the bits of Change::dealt

// Signed totals of some changes: those dealt to its list, by bit, and at most one other node.
struct Change {
  std::int64_t weight = 0;
  std::int64_t value = 0;
  std::uint32_t dealt = 0;
  Index node = kNone;
};

using Changes = std::vector<Change>;

// One for each node that can change sides whatever the others do.
Changes free_changes(const Forest& forest, const std::vector<std::uint8_t>& taken, Pacer& pacer) {
  std::vector<std::uint8_t> held(forest.size());
  for (Index v = 0; v < count(forest); ++v) {
    const Index parent = forest[v].parent;
    if (parent == kNone || taken[v] != taken[parent]) continue;
    // What a taken node needs cannot leave, and what needs a missing node cannot join.
    held[(taken[v] != 0) == forest[v].needed ? v : parent] = 1;
  }
  Changes changes;
  for (Index v = 0; v < count(forest); ++v) {
    pacer.spend(2);
    const Node& node = forest[v];
    if (node.parent != kNone && held[node.parent] == 0) held[v] = 1;
    const int sign = taken[v] != 0 ? -1 : 1;
    if (held[v] == 0) changes.push_back({sign * node.weight, sign * node.value, 0, v});
  }
  return changes;
}

auto lighter(Pacer& pacer) {
  return [&pacer](const Change& a, const Change& b) {
    pacer.spend();
    return std::tie(a.weight, b.value, a.node) < std::tie(b.weight, a.value, b.node);
  };
}

Changes undominated(const Changes& a, const Changes& b, Pacer& pacer) {
  Changes merged;
  merged.reserve(a.size() + b.size());
  std::merge(a.begin(), a.end(), b.begin(), b.end(), std::back_inserter(merged), lighter(pacer));
  std::size_t size = 0;
  for (const Change& change : merged) {
    if (size == 0 || change.value > merged[size - 1].value) merged[size++] = change;
  }
  merged.resize(size);
  return merged;
}

struct List {
  Changes combinations{Change()};
  std::vector<Index> dealt;

  void deal(const Change& change, Pacer& pacer) {
    Changes with = combinations;
    for (Change& combination : with) {
      combination.weight += change.weight;
      combination.value += change.value;
      combination.dealt |= 1U << dealt.size();
    }
    dealt.push_back(change.node);
    combinations = undominated(combinations, with, pacer);
  }

  void apply(const Change& change, std::vector<std::uint8_t>& taken) const {
    if (change.node != kNone) taken[change.node] ^= 1;
    for (std::size_t bit = 0; bit < dealt.size(); ++bit)
      taken[dealt[bit]] ^= change.dealt >> bit & 1;
  }
};

// Joining and leaving nodes in turn, each kind by rising loss.
Changes cheapest_first(Changes& changes, const std::vector<std::uint8_t>& taken, Price price,
                       Pacer& pacer) {
  const auto cheaper = [&](const Change& a, const Change& b) {
    pacer.spend();
    const Int128 a_gain = price.gain(a.weight, a.value);
    const Int128 b_gain = price.gain(b.weight, b.value);
    return a_gain != b_gain ? a_gain > b_gain : a.node < b.node;
  };
  const auto joins = [&](const Change& change) { return taken[change.node] == 0; };
  const auto middle = std::partition(changes.begin(), changes.end(), joins);
  const auto most = static_cast<std::ptrdiff_t>(kMostDealt);
  const std::ptrdiff_t joining = std::min(middle - changes.begin(), most);
  const std::ptrdiff_t leaving = std::min(changes.end() - middle, most);
  std::partial_sort(changes.begin(), changes.begin() + joining, middle, cheaper);
  std::partial_sort(middle, middle + leaving, changes.end(), cheaper);
  Changes cheapest;
  for (std::ptrdiff_t k = 0; k < most; ++k) {
    if (k < joining) cheapest.push_back(changes[k]);
    if (k < leaving) cheapest.push_back(middle[k]);
  }
  return cheapest;
}

}  // namespace

Choice exchange(const Knapsack& problem, std::vector<std::uint8_t> taken, Price price,
                std::size_t work, Pacer& pacer) {
  // Dealing holds four lists of the longest length at once.
  const std::size_t longest =
      std::min({work / 16, pacer.memory_limit() / (8 * sizeof(Change)), std::size_t{1} << 21});
  Changes singles = free_changes(problem.nodes, taken, pacer);
  std::array<List, 2> lists;
  std::vector<std::uint8_t> is_dealt(taken.size());
  const Changes cheapest = cheapest_first(singles, taken, price, pacer);
  for (std::size_t k = 0; k < cheapest.size(); ++k) {
    List& list = lists[k / 2 % 2];
    if (list.combinations.size() > longest) break;
    list.deal(cheapest[k], pacer);
    is_dealt[cheapest[k].node] = 1;
  }
  std::erase_if(singles, [&](const Change& change) { return is_dealt[change.node] != 0; });
  std::sort(singles.begin(), singles.end(), lighter(pacer));
  const Changes second = undominated(lists[1].combinations, singles, pacer);

  std::int64_t room = problem.capacity;
  for (Index v = 0; v < count(problem.nodes); ++v) room -= taken[v] * problem.nodes[v].weight;
  std::array<Change, 2> best;
  std::size_t fitting = second.size();
  for (const Change& first : lists[0].combinations) {
    pacer.spend();
    while (fitting > 0 && first.weight + second[fitting - 1].weight > room) --fitting;
    if (fitting > 0 && first.value + second[fitting - 1].value > best[0].value + best[1].value) {
      best = {first, second[fitting - 1]};
    }
  }
  for (int k = 0; k < 2; ++k) lists[k].apply(best[k], taken);
  return choice_of(problem.nodes, taken);
}

}  // namespace addsup::trees
