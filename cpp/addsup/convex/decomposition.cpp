// The reductions, and their layout as a program.
#include "addsup/convex/decomposition.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>
#include <utility>

#include "addsup/support/errors.hpp"
#include "addsup/support/huge_pages.hpp"

namespace addsup::convex {
namespace {

using Kind = Reduction::Kind;

constexpr std::size_t kMostItems = std::size_t{1} << 27;
constexpr std::size_t kLookAhead = 16;

// An arc, or a join numbered after the arcs, with a direction.
struct Part {
  std::uint32_t code = 0;   // twice the number, plus 1 if reversed
  std::uint32_t steps = 0;  // of its program

  [[nodiscard]] Part reversed_if(bool reverse) const { return {code ^ (reverse ? 1U : 0U), steps}; }
};

// What is left between two nodes. Links live in a hash table, and never move or leave: one whose
// end has been reduced is not looked for again.
struct Link {
  NodeId low = 0;
  NodeId high = 0;
  Part part;  // from low to high; of no steps in a free place

  [[nodiscard]] NodeId other(NodeId node) const { return low ^ high ^ node; }
  [[nodiscard]] Part leaving(NodeId node) const { return part.reversed_if(node != low); }
};

// The links at a node, as two sums that give them back once at most two remain.
struct Incidence {
  std::uint32_t degree = 0;
  std::uint32_t sum = 0;
  std::uint64_t squares = 0;

  void add(std::uint32_t link) {
    ++degree;
    sum += link;
    squares += std::uint64_t{link} * link;
  }

  void remove(std::uint32_t link) {
    --degree;
    sum -= link;
    squares -= std::uint64_t{link} * link;
  }

  [[nodiscard]] std::array<std::uint32_t, 2> both() const {
    const auto squared_gap = static_cast<std::int64_t>(2 * squares - std::uint64_t{sum} * sum);
    const auto gap = static_cast<std::uint32_t>(std::lrint(std::sqrt(squared_gap)));
    return {(sum - gap) / 2, (sum - gap) / 2 + gap};
  }
};

struct Join {
  std::array<Part, 2> operands;  // in series: up to the node, and from it to its heir
  NodeId node;
  std::uint32_t place;  // twice its index in the program, plus 1 if reversed
  Kind kind;
};

struct Root {
  Part part;
  NodeId node;
  Kind kind;
};

class Reducer {
 public:
  Reducer(std::size_t arcs, std::size_t nodes, Budget& budget) : arcs_(arcs), pacer_(budget) {
    fill(incidence_, nodes);
    fill(links_, (arcs + std::min(arcs, nodes)) * 5 / 4 + 1);
    joins_.reserve(arcs);
    result_.order.reserve(nodes);
    result_.heir.assign(nodes, kNoNode);
  }

  void read(std::span<const std::int64_t> tail, std::span<const std::int64_t> head) {
    for (std::size_t arc = 0; arc < arcs_; ++arc, pacer_.poll()) {
      if (const std::size_t soon = arc + kLookAhead; soon < arcs_) {
        const auto [low, high] = std::minmax(tail[soon], head[soon]);
        __builtin_prefetch(&links_[home(low, high)]);
        __builtin_prefetch(&incidence_[low]);
        __builtin_prefetch(&incidence_[high]);
      }
      const Part part{static_cast<std::uint32_t>(2 * arc), 1};
      const auto from = static_cast<NodeId>(tail[arc]);
      const auto to = static_cast<NodeId>(head[arc]);
      from == to ? roots_.push_back({part, from, Kind::loop}) : connect(from, to, part);
    }
  }

  Decomposition reduce(Terminals kept) {
    std::vector<bool> taken(incidence_.size());
    const auto offer = [&](NodeId node) {
      if (incidence_[node].degree > 2 || taken[node] || node == kept.source || node == kept.sink) {
        return;
      }
      taken[node] = true;
      result_.order.push_back(node);
    };
    for (NodeId node = 0; node < incidence_.size(); ++node, pacer_.poll()) offer(node);
    for (std::size_t i = 0; i < result_.order.size(); ++i, pacer_.poll(4)) {
      look_ahead(i);
      for (const NodeId neighbour : remove(result_.order[i])) {
        if (neighbour != kNoNode) offer(neighbour);
      }
    }
    if (result_.order.size() + (kept.source == kNoNode ? 0 : 2) < incidence_.size()) {
      for (NodeId node = 0; node < incidence_.size(); ++node) {
        if (!taken[node] && incidence_[node].degree > 0) result_.left_over.push_back(node);
      }
      return std::move(result_);
    }
    if (kept.source != kNoNode && incidence_[kept.source].degree == 1) {
      const Link& link = links_[incidence_[kept.source].sum];
      roots_.push_back({link.leaving(kept.source), kept.source, Kind::span});
    }
    links_ = HugeVector<Link>();
    lay_out();
    return std::move(result_);
  }

 private:
  // Sizes a vector a little at a time, since touching new memory is slow.
  template <class T>
  void fill(HugeVector<T>& items, std::size_t count) {
    constexpr std::size_t kChunk = std::size_t{1} << 16;
    items.reserve(count);
    for (; items.size() < count; pacer_.poll(kChunk)) {
      items.resize(std::min(items.size() + kChunk, count));
    }
  }

  [[nodiscard]] std::uint32_t home(std::uint64_t low, std::uint64_t high) const {
    std::uint64_t mixed = (low << 32 | high) * 0x9E3779B97F4A7C15;
    mixed = (mixed ^ (mixed >> 32)) * 0xD6E8FEB86659FD93;
    return static_cast<std::uint32_t>((mixed >> 32) * links_.size() >> 32);
  }

  // Starts loading what the next nodes will need, in the order in which it becomes known.
  void look_ahead(std::size_t i) const {
    if (i + kLookAhead >= result_.order.size()) return;
    __builtin_prefetch(&incidence_[result_.order[i + kLookAhead]]);
    if (const Incidence& at = incidence_[result_.order[i + kLookAhead / 2]]; at.degree == 2) {
      for (const std::uint32_t link : at.both()) __builtin_prefetch(&links_[link]);
    }
    const NodeId node = result_.order[i + kLookAhead / 4];
    if (incidence_[node].degree != 2) return;
    const auto [first, second] = incidence_[node].both();
    const NodeId a = links_[first].other(node);
    const NodeId b = links_[second].other(node);
    __builtin_prefetch(&links_[home(std::min(a, b), std::max(a, b))]);
    __builtin_prefetch(&incidence_[a]);
    __builtin_prefetch(&incidence_[b]);
  }

  Part join(Kind kind, NodeId node, Part first, Part second) {
    joins_.push_back({{first, second}, node, 0, kind});
    return {static_cast<std::uint32_t>(2 * (arcs_ + joins_.size() - 1)),
            first.steps + second.steps + 1};
  }

  void connect(NodeId from, NodeId to, Part part) {
    const auto [low, high] = std::minmax(from, to);
    part = part.reversed_if(from != low);
    std::uint32_t at = home(low, high);
    for (; links_[at].part.steps != 0; at = at + 1 == links_.size() ? 0 : at + 1) {
      Link& link = links_[at];
      if (link.low == low && link.high == high) {
        link.part = join(Kind::parallel, low, link.part, part);
        return;
      }
    }
    links_[at] = {low, high, part};
    incidence_[low].add(at);
    incidence_[high].add(at);
  }

  // Reduces a node of at most two links, and returns its neighbours.
  std::array<NodeId, 2> remove(NodeId node) {
    const Incidence& at = incidence_[node];
    const auto detach = [&](std::uint32_t link) {
      const NodeId neighbour = links_[link].other(node);
      incidence_[neighbour].remove(link);
      return neighbour;
    };
    if (at.degree == 0) return {kNoNode, kNoNode};
    if (at.degree == 1) {
      roots_.push_back({links_[at.sum].leaving(node), node, Kind::leaf});
      return {result_.heir[node] = detach(at.sum), kNoNode};
    }
    const auto [in, out] = at.both();
    const NodeId from = detach(in);
    const NodeId heir = result_.heir[node] = detach(out);
    connect(from, heir,
            join(Kind::series, node, links_[in].leaving(from), links_[out].leaving(node)));
    return {from, heir};
  }

  // One store, so that nothing waits for the old contents to load.
  void emit(std::uint32_t index, Reduction step) {
    std::memcpy(&result_.program[index], &step, sizeof step);
  }

  // Gives a part its place, `end` being the index after its last step.
  void place(Part part, std::uint32_t end) {
    const std::uint32_t number = part.code / 2;
    if (number < arcs_) {
      emit(end - 1, Reduction{number, Kind::arc, part.code % 2 == 1, false});
    } else {
      joins_[number - arcs_].place = 2 * (end - 1) + part.code % 2;
    }
  }

  // A join comes after its operands, so going backwards finds each one placed.
  void lay_out() {
    fill(result_.program, arcs_ + joins_.size() + roots_.size());
    std::uint32_t end = 0;
    for (const Root& root : roots_) {
      pacer_.poll();
      end += root.part.steps;
      place(root.part, end);
      emit(end++, Reduction{root.node, root.kind, false, false});
    }
    for (std::size_t i = joins_.size(); i-- > 0; pacer_.poll()) {
      for (const Part& soon : joins_[i - std::min(i, kLookAhead)].operands) {
        __builtin_prefetch(&joins_[std::max<std::size_t>(soon.code / 2, arcs_) - arcs_]);
      }
      const Join& next = joins_[i - std::min(i, kLookAhead / 2)];
      __builtin_prefetch(&result_.program[next.place / 2]);
      const Join& joined = joins_[i];
      const std::uint32_t index = joined.place / 2;
      const bool reversed = joined.place % 2 == 1;
      const bool in_order = joined.operands[0].steps >= joined.operands[1].steps;
      const Part later = joined.operands[in_order ? 1 : 0];
      emit(index, Reduction{joined.node, joined.kind, reversed, in_order});
      place(later.reversed_if(reversed), index);
      place(joined.operands[in_order ? 0 : 1].reversed_if(reversed), index - later.steps);
    }
  }

  std::size_t arcs_;
  Pacer pacer_;
  HugeVector<Incidence> incidence_;
  HugeVector<Link> links_;
  HugeVector<Join> joins_;
  std::vector<Root> roots_;
  Decomposition result_;
};

}  // namespace

Decomposition decompose(std::span<const std::int64_t> tail, std::span<const std::int64_t> head,
                        std::size_t nodes, std::optional<Terminals> terminals, Budget& budget) {
  if (std::max(tail.size(), nodes) > kMostItems) {
    throw LimitError("a network may have at most 2^27 arcs and as many nodes");
  }
  Reducer reducer(tail.size(), nodes, budget);
  reducer.read(tail, head);
  return reducer.reduce(terminals.value_or(Terminals{kNoNode, kNoNode}));
}

}  // namespace addsup::convex
