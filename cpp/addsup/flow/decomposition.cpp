// The reductions, and their layout as a program.
#include "addsup/flow/decomposition.hpp"

#include <algorithm>
#include <array>
#include <cassert>
#include <cstring>
#include <utility>

#include "addsup/flow/links.hpp"
#include "addsup/support/errors.hpp"
#include "addsup/support/huge_pages.hpp"

namespace addsup::flow {
namespace {

using Kind = Reduction::Kind;

constexpr std::size_t kMostItems = std::size_t{1} << 27;
constexpr std::size_t kLookAhead = 16;  // about as many reads as a core keeps in flight
constexpr std::size_t kBranches = 128;  // at least, in a part that is not lopsided

struct Join {
  std::array<Part, 2> operands;  // in series: up to the node, and from it to its absorber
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
  Reducer(std::size_t arcs, std::size_t nodes, Budget& budget)
      : arcs_(arcs), nodes_(nodes), pacer_(budget), links_(arcs, nodes, pacer_) {
    joins_.reserve(arcs);
    result_.order.reserve(nodes);
    result_.absorber.assign(nodes, kNoNode);
  }

  void read(std::span<const std::int64_t> tail, std::span<const std::int64_t> head) {
    for (std::size_t arc = 0; arc < arcs_; ++arc, pacer_.poll()) {
      if (const std::size_t soon = arc + kLookAhead; soon < arcs_) {
        links_.prefetch(static_cast<NodeId>(tail[soon]), static_cast<NodeId>(head[soon]));
      }
      const Part part{static_cast<std::uint32_t>(2 * arc), 1};
      const auto from = static_cast<NodeId>(tail[arc]);
      const auto to = static_cast<NodeId>(head[arc]);
      from == to ? roots_.push_back({part, from, Kind::loop}) : connect(from, to, part);
    }
  }

  Decomposition reduce(Terminals kept) {
    std::vector<bool> taken(nodes_);
    const auto offer = [&](NodeId node) {
      if (links_.at(node).degree > 2 || taken[node] || node == kept.source || node == kept.sink) {
        return;
      }
      taken[node] = true;
      result_.order.push_back(node);
    };
    for (NodeId node = 0; node < nodes_; ++node, pacer_.poll()) offer(node);
    for (std::size_t i = 0; i < result_.order.size(); ++i, pacer_.poll(4)) {
      look_ahead(i);
      for (const NodeId neighbour : remove(result_.order[i])) {
        if (neighbour != kNoNode) offer(neighbour);
      }
    }
    if (result_.order.size() + (kept.source == kNoNode ? 0 : 2) < nodes_) {
      for (NodeId node = 0; node < nodes_; ++node) {
        if (!taken[node] && links_.at(node).degree > 0) result_.left_over.push_back(node);
      }
      return std::move(result_);
    }
    if (kept.source != kNoNode && links_.at(kept.source).degree == 1) {
      const Link& link = links_[links_.at(kept.source).sum];
      roots_.push_back({link.leaving(kept.source), kept.source, Kind::span});
    }
    links_.release();
    lay_out();
    return std::move(result_);
  }

 private:
  // Starts loading what the next nodes will need, in the order in which it becomes known.
  [[gnu::always_inline]] void look_ahead(std::size_t i) {
    if (i + kLookAhead >= result_.order.size()) return;
    __builtin_prefetch(&links_.at(result_.order[i + kLookAhead]));
    if (const Incidence& at = links_.at(result_.order[i + kLookAhead / 2]); at.degree == 2) {
      for (const std::uint32_t link : at.both()) __builtin_prefetch(&links_[link]);
    }
    const NodeId node = result_.order[i + kLookAhead / 4];
    if (links_.at(node).degree != 2) return;
    const auto [first, second] = links_.at(node).both();
    const NodeId a = links_[first].other(node);
    const NodeId b = links_[second].other(node);
    links_.prefetch(a, b);
  }

  Part join(Kind kind, NodeId node, Part first, Part second) {
    joins_.push_back({{first, second}, node, 0, kind});
    return {static_cast<std::uint32_t>(2 * (arcs_ + joins_.size() - 1)),
            first.steps + second.steps + 1};
  }

  void connect(NodeId from, NodeId to, Part part) {
    const auto [low, high] = std::minmax(from, to);
    part = part.reversed_if(from != low);
    const std::uint32_t at = links_.find(low, high);
    Link& link = links_[at];
    if (link.part.steps != 0) {
      link.part = join(Kind::parallel, low, link.part, part);
      return;
    }
    link = {low, high, part};
    links_.at(low).add(at);
    links_.at(high).add(at);
  }

  // Reduces a node of at most two links, and returns its neighbours.
  std::array<NodeId, 2> remove(NodeId node) {
    const Incidence& at = links_.at(node);
    const auto detach = [&](std::uint32_t link) {
      const NodeId neighbour = links_[link].other(node);
      links_.at(neighbour).remove(link);
      return neighbour;
    };
    if (at.degree == 0) return {kNoNode, kNoNode};
    if (at.degree == 1) {
      roots_.push_back({links_[at.sum].leaving(node), node, Kind::leaf});
      return {result_.absorber[node] = detach(at.sum), kNoNode};
    }
    const auto [in, out] = at.both();
    assert(in != out);
    const NodeId from = detach(in);
    const NodeId absorber = result_.absorber[node] = detach(out);
    connect(from, absorber,
            join(Kind::series, node, links_[in].leaving(from), links_[out].leaving(node)));
    return {from, absorber};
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
    fill(result_.program, arcs_ + joins_.size() + roots_.size(), pacer_);
    std::uint32_t end = 0;
    Stretch largest{};
    for (const Root& root : roots_) {
      pacer_.poll();
      end += root.part.steps;
      if (root.part.steps > largest.size()) largest = {end - root.part.steps, end};
      place(root.part, end);
      emit(end++, Reduction{root.node, root.kind, false, false});
    }
    // A branch of under a sixteenth of the usual size is not worth handing to a thread.
    const std::size_t most = largest.size() / kBranches;
    const auto offer_branch = [&](Part part, std::size_t after) {
      const bool inside = after > largest.begin && after <= largest.end;
      if (inside && part.steps <= most && part.steps > most / 16) {
        result_.branches.push_back({after - part.steps, after});
      }
    };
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
      const Part earlier = joined.operands[in_order ? 0 : 1];
      emit(index, Reduction{joined.node, joined.kind, reversed, in_order});
      place(later.reversed_if(reversed), index);
      place(earlier.reversed_if(reversed), index - later.steps);
      if (earlier.steps + later.steps >= most) {
        offer_branch(earlier, index - later.steps);
        offer_branch(later, index);
      }
    }
    std::ranges::sort(result_.branches, {}, &Stretch::begin);
  }

  std::size_t arcs_;
  std::size_t nodes_;
  Pacer pacer_;
  Links links_;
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

}  // namespace addsup::flow
