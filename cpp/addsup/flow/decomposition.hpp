// Taking a network apart by series, parallel and leaf reductions, in expected linear time and with
// no terminals given. That succeeds exactly on graphs of treewidth at most 2, whatever the order.
//
// The result is a program for a stack machine. Each entry of the stack is a part of the network
// between two nodes, its tail and its head. The larger operand comes first, so the stack stays
// O(log m) deep and every later pass reads memory in order.
//
// Invariant: a node that is reduced is contracted into a neighbour, its absorber, which takes its
// supply. So the flow that enters a part at its tail is the flow that leaves at its head, and
// reversing a part only changes a sign. Tseng and Luo (section 6.1) assume a directed two-terminal
// network, already decomposed.
#pragma once

#include <cstdint>
#include <limits>
#include <optional>
#include <span>
#include <vector>

#include "addsup/support/budget.hpp"
#include "addsup/support/huge_pages.hpp"

namespace addsup::flow {

using NodeId = std::uint32_t;
inline constexpr NodeId kNoNode = std::numeric_limits<NodeId>::max();

struct Reduction {
  enum class Kind : std::uint8_t {
    arc,       // pushes arc `item`
    parallel,  // joins two parts, which have node `item` at one end
    series,    // joins two parts at node `item`
    leaf,      // pops a part that leads from node `item` to its absorber
    loop,      // pops an arc from node `item` to itself
    span,      // pops the part that leads from the source to the sink
  };

  std::uint32_t item : 27;
  Kind kind : 3;
  bool reversed : 1;  // arc: it points to the part's tail; series: the absorber is the part's tail
  bool absorber_last : 1;  // series: the later operand is the one that leads to the absorber
};

struct Terminals {
  NodeId source;
  NodeId sink;
};

// Steps of the program.
struct Stretch {
  std::size_t begin;
  std::size_t end;

  [[nodiscard]] std::size_t size() const { return end - begin; }
};

struct Decomposition {
  HugeVector<Reduction> program;  // empty if any node is left over
  std::vector<NodeId> order;      // in which nodes were reduced
  std::vector<NodeId> absorber;   // kNoNode for the last node of each component
  // Parts of moderate size that threads can work on apart, in order. All lie in one larger part,
  // so only arcs and joins stand between them.
  std::vector<Stretch> branches;
  std::vector<std::int64_t> left_over;
};

// The ends of the arcs are below `nodes`. Terminals, if given, differ and are not reduced.
Decomposition decompose(std::span<const std::int64_t> tail, std::span<const std::int64_t> head,
                        std::size_t nodes, std::optional<Terminals> terminals, Budget& budget);

}  // namespace addsup::flow
