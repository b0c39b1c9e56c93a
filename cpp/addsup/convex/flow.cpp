// The passes over a decomposed network: curves up, flows down, slope intervals up, potentials down.
#include "addsup/convex/flow.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "addsup/support/huge_pages.hpp"

namespace addsup::convex {
namespace {

using Kind = Reduction::Kind;

constexpr std::size_t kLookAhead = 32;

template <class Stack>
auto pop(Stack& stack) {
  const auto top = stack.back();
  stack.pop_back();
  return top;
}

template <class Integer>
class Solver {
 public:
  Solver(const Network& network, Decomposition decomposition, Budget& budget)
      : network_(network), parts_(std::move(decomposition)), space_(budget) {}

  FlowAnswer solve() {
    if (!hand_on_supplies() || !build_curves()) return std::move(answer_);
    split_flows();
    if (!network_.terminals) set_potentials(slope_intervals());
    return std::move(answer_);
  }

 private:
  struct Part {
    Curve<Integer> curve;
    double ray_costs = 0;  // the magnitude of the costs behind its rays, for the tolerance
  };

  bool fail(Verdict verdict, std::int64_t place, Integer excess = 0) {
    answer_.verdict = verdict;
    answer_.places = {place};
    append(answer_.excess, excess);
    return false;
  }

  [[nodiscard]] bool matters(Integer excess) const {
    return excess != 0 && std::abs(static_cast<double>(excess)) > network_.amount_tolerance;
  }

  // How much more flows on the heir's side of a node in series, in the direction of the part.
  [[nodiscard]] Integer gain(const Reduction& step) const {
    if (!has_supply_[step.item]) return 0;
    return step.reversed ? -supply_[step.item] : supply_[step.item];
  }

  // The step that a pass in this direction will reach shortly. Steps name arcs and nodes in no
  // order, so each pass starts loading what it will need.
  [[nodiscard]] const Reduction& soon(std::size_t i, bool forward) const {
    return parts_.program[forward ? std::min(i + kLookAhead, parts_.program.size() - 1)
                                  : i - std::min(i, kLookAhead)];
  }

  void prefetch_supply(const Reduction& step) const {
    if (step.kind == Kind::series && has_supply_[step.item])
      __builtin_prefetch(&supply_[step.item]);
  }

  static void prefetch(Words column, const Reduction& step, Kind kind) {
    __builtin_prefetch(column.data() + (step.kind == kind ? step.item : 0) * kWords<Integer>);
  }

  bool hand_on_supplies() {
    supply_.reserve(parts_.heir.size());
    has_supply_.resize(parts_.heir.size());
    for (std::size_t node = 0; node < parts_.heir.size(); ++node, space_.pacer.poll()) {
      supply_.push_back(read<Integer>(network_.supply, node));
      if (supply_.back() != 0) has_supply_[node] = true;
    }
    for (const NodeId node : parts_.order) {
      space_.pacer.poll();
      if (!has_supply_[node]) continue;
      if (const NodeId heir = parts_.heir[node]; heir != kNoNode) {
        supply_[heir] += supply_[node];
        has_supply_[heir] = true;
      } else if (matters(supply_[node])) {
        return fail(Verdict::unbalanced, node, supply_[node]);
      }
    }
    return true;
  }

  // A negative cycle is only noted, since the network may yet turn out to be infeasible.
  void check_cycle(Integer descent, double ray_costs, NodeId node) {
    if (descent > 0 && static_cast<double>(descent) > network_.cost_tolerance * ray_costs) {
      cycle_ = cycle_.value_or(node);
    }
  }

  bool build_curves() {
    // Places on the stack are used again, with the memory that they hold.
    std::vector<Part> stack;
    std::size_t depth = 0;
    arcs_.reserve(network_.tail.size());
    sharings_.reserve(network_.tail.size());
    shares_.reserve(3 * network_.tail.size());
    for (std::size_t i = 0; i < parts_.program.size(); ++i, space_.pacer.poll(4)) {
      const Reduction step = parts_.program[i];
      const Reduction next = soon(i, true);
      prefetch(network_.arcs.lower, next, Kind::arc);
      prefetch(network_.arcs.upper, next, Kind::arc);
      prefetch(network_.arcs.cost, next, Kind::arc);
      prefetch_supply(next);
      if (step.kind == Kind::arc) {
        const auto arc = Arc<Integer>::read_from(network_.arcs, step.item);
        if (arc.bounds.low > arc.bounds.high) return fail(Verdict::crossed_bounds, step.item);
        arcs_.push_back(arc);
        if (depth == stack.size()) stack.emplace_back();
        auto& [curve, ray_costs] = stack[depth++];
        arc.load(network_.arcs, step.item, step.reversed, curve, space_);
        ray_costs = 0;
        for (const auto* ray : {&curve.outline.left, &curve.outline.right}) {
          if (*ray) ray_costs += std::abs(static_cast<double>(**ray));
        }
        continue;
      }
      Part& later = stack[--depth];
      if (step.kind == Kind::parallel) {
        join_in_parallel(step, stack[depth - 1], later);
      } else if (!(step.kind == Kind::series ? join_in_series(step, stack[depth - 1], later)
                                             : close(step, later))) {
        return false;
      }
    }
    return !cycle_ || fail(Verdict::unbounded, *cycle_);
  }

  void join_in_parallel(const Reduction& step, Part& earlier, Part& later) {
    if (earlier.curve.outline.has_rays() && later.curve.outline.has_rays()) {
      check_cycle(outline_of_convolution(earlier.curve.outline, later.curve.outline).crossing(),
                  earlier.ray_costs + later.ray_costs, step.item);
    }
    earlier.ray_costs = std::max(earlier.ray_costs, later.ray_costs);
    sharings_.push_back(earlier.curve.convolve(later.curve, space_, &shares_));
  }

  bool join_in_series(const Reduction& step, Part& earlier, Part& later) {
    (step.heir_side_last ? later : earlier).curve.outline.shift(-gain(step));
    const Integer gap = outline_of_sum(earlier.curve.outline, later.curve.outline).gap();
    if (matters(gap)) return fail(Verdict::bottleneck, step.item, gap);
    earlier.ray_costs += later.ray_costs;
    earlier.curve.add(later.curve, space_);
    return true;
  }

  // Settles the flow through a part that no other depends on.
  bool close(const Reduction& step, const Part& part) {
    const Outline<Integer>& outline = part.curve.outline;
    if (step.kind == Kind::loop) {
      check_cycle(outline.descent(), part.ray_costs, step.item);
      root_flows_.push_back(part.curve.point_of(0));
      return true;
    }
    const Integer wanted = supply_[step.item];
    root_flows_.push_back(outline.clamp(wanted));
    if (step.kind == Kind::span) return report_curve(part.curve), true;
    const Integer excess = wanted - root_flows_.back();
    return !matters(excess) || fail(Verdict::bottleneck, step.item, excess);
  }

  void report_curve(const Curve<Integer>& curve) {
    const Outline<Integer>& outline = curve.outline;
    answer_.left_ray = outline.left.has_value();
    answer_.right_ray = outline.right.has_value();
    if (outline.left) append(answer_.slopes, *outline.left);
    Integer flow = outline.start;
    append(answer_.breakpoints, flow);
    curve.segments.for_each(space_.pacer, [&](const Segment<Integer>& piece) {
      append(answer_.breakpoints, flow += piece.length);
      append(answer_.slopes, piece.slope);
    });
    if (outline.right) append(answer_.slopes, *outline.right);
  }

  void split_flows() {
    answer_.flow.resize(arcs_.size() * kWords<Integer>);
    arc_slopes_.reserve(arcs_.size());
    std::vector<Integer> stack;
    std::size_t next_arc = arcs_.size();
    for (std::size_t i = parts_.program.size(); i-- > 0; space_.pacer.poll()) {
      const Reduction& step = parts_.program[i];
      prefetch(answer_.flow, soon(i, false), Kind::arc);
      prefetch_supply(soon(i, false));
      if (step.kind == Kind::arc) {
        const Arc<Integer>& arc = arcs_[--next_arc];
        const Integer flow = arc.bounds.nearest(step.reversed ? -pop(stack) : pop(stack));
        write(answer_.flow, step.item, flow);
        arc_slopes_.push_back(
            arc.slopes_at(network_.arcs, step.item, flow).negated_if(step.reversed));
      } else if (step.kind == Kind::parallel) {
        const auto [earlier, later] = shares_.split(pop(sharings_), stack.back());
        stack.back() = earlier;
        stack.push_back(later);
      } else if (step.kind == Kind::series) {
        stack.push_back(Integer{stack.back()});
        stack.end()[step.heir_side_last ? -1 : -2] += gain(step);
      } else {
        stack.push_back(pop(root_flows_));
      }
    }
    shares_ = {};
    arcs_ = HugeVector<Arc<Integer>>();
  }

  // The rises in potential over a part at which its flow is optimal form an interval. Returns
  // those that set_potentials needs: of both operands of each series, and of each leaf.
  HugeVector<Interval<Integer>> slope_intervals() {
    HugeVector<Interval<Integer>> kept;
    kept.reserve(2 * parts_.order.size());
    HugeVector<Interval<Integer>> stack;

    for (const Reduction& step : parts_.program) {
      space_.pacer.poll();
      if (step.kind == Kind::arc) {
        stack.push_back(pop(arc_slopes_));
        continue;
      }
      const Interval<Integer> later = pop(stack);
      if (step.kind == Kind::parallel) {
        stack.back() = stack.back() & later;
      } else if (step.kind == Kind::series) {
        kept.push_back(stack.back());
        kept.push_back(later);
        stack.back() = stack.back() + later;
      } else if (step.kind == Kind::leaf) {
        kept.push_back(later);
      }
    }
    return kept;
  }

  void set_potential(NodeId node, Integer potential) {
    if (potential >= kEndless<Integer> / 2 || potential <= -kEndless<Integer> / 2) {
      throw_overflow("a node's potential", 8 * sizeof(Integer));
    }
    write(answer_.potential, node, potential);
  }

  void set_potentials(HugeVector<Interval<Integer>> kept) {
    struct Ends {
      Integer tail;
      Integer head;
    };
    answer_.potential.resize(supply_.size() * kWords<Integer>);
    std::vector<Ends> stack;
    for (std::size_t i = parts_.program.size(); i-- > 0; space_.pacer.poll()) {
      const Reduction& step = parts_.program[i];
      prefetch(answer_.potential, soon(i, false), Kind::series);
      if (step.kind == Kind::arc) {
        stack.pop_back();
      } else if (step.kind == Kind::parallel) {
        stack.push_back(Ends{stack.back()});
      } else if (step.kind == Kind::series) {
        const auto [tail, head] = pop(stack);
        const bool head_side_last = step.heir_side_last != step.reversed;
        Interval<Integer> to_head = pop(kept);
        Interval<Integer> from_tail = pop(kept);
        if (!head_side_last) std::swap(to_head, from_tail);
        const Interval<Integer> leaves_enough =
            Interval<Integer>{head - tail, head - tail} + to_head.negated_if(true);
        const Integer middle = tail + (from_tail & leaves_enough).nearest(0);
        set_potential(step.item, middle);
        stack.push_back(head_side_last ? Ends{tail, middle} : Ends{middle, head});
        stack.push_back(head_side_last ? Ends{middle, head} : Ends{tail, middle});
      } else if (step.kind == Kind::leaf) {
        const auto head = read<Integer>(answer_.potential, parts_.heir[step.item]);
        stack.push_back({head - pop(kept).nearest(0), head});
        set_potential(step.item, stack.back().tail);
      } else {
        stack.push_back({});
      }
    }
  }

  const Network& network_;
  Decomposition parts_;
  Workspace<Integer> space_;
  HugeVector<Arc<Integer>> arcs_;             // in the program's order
  HugeVector<Interval<Integer>> arc_slopes_;  // in the reverse of that order
  std::vector<bool> has_supply_;              // small enough to stay in the cache
  HugeVector<Integer> supply_;                // each node's own, and what it has inherited
  Shares<Integer> shares_;
  HugeVector<Sharing> sharings_;
  std::vector<Integer> root_flows_;
  std::optional<NodeId> cycle_;
  FlowAnswer answer_;
};

}  // namespace

FlowAnswer solve_flow(const Network& network, Budget& budget) {
  const std::size_t nodes = network.supply.size() / (network.wide ? 2 : 1);
  Decomposition parts = decompose(network.tail, network.head, nodes, network.terminals, budget);
  if (!parts.left_over.empty()) {
    FlowAnswer answer;
    answer.verdict = Verdict::not_series_parallel;
    answer.places = std::move(parts.left_over);
    return answer;
  }
  if (network.wide) return Solver<Int128>(network, std::move(parts), budget).solve();
  return Solver<std::int64_t>(network, std::move(parts), budget).solve();
}

}  // namespace addsup::convex
