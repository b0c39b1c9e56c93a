// The four passes over a decomposed network: curves up, flows down, slope intervals up, potentials
// down. Each runs a stretch of the program on its own stack, so threads can take separate parts.
//
// Invariant: one Passes gets the same steps in every pass, forward going up and backward going
// down. What a pass notes for the next is therefore read back in reverse.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "addsup/flow/flow.hpp"
#include "addsup/support/huge_pages.hpp"

namespace addsup::flow {

using piecewise::Segment;
using piecewise::Shares;
using piecewise::Sharing;

template <class Stack>
auto pop(Stack& stack) {
  auto top = std::move(stack.back());
  stack.pop_back();
  return top;
}

template <class Integer>
struct Supplies {
  HugeVector<Integer> amount;  // each node's own, and what it has inherited
  std::vector<bool> any;       // small enough to stay in the cache
};

// Aligned so that the passes of two threads share no cache line.
template <class Integer>
class alignas(128) Passes {
 public:
  struct Operand {
    Curve<Integer> curve;
    double ray_costs = 0;  // the magnitude of the costs behind its rays, for the tolerance
  };

  // A stack whose places are used again, with the memory that they hold.
  class OperandStack {
   public:
    Operand& grow() {
      if (depth_ == places_.size()) places_.emplace_back();
      return places_[depth_++];
    }
    void push_back(Operand part) { grow() = std::move(part); }
    void pop_back() { --depth_; }
    Operand& back() { return places_[depth_ - 1]; }

   private:
    std::vector<Operand> places_;
    std::size_t depth_ = 0;
  };

  // The potentials at the ends of a part.
  struct Ends {
    Integer tail;
    Integer head;
  };

  OperandStack parts;
  std::vector<Integer> flows;
  std::vector<Interval<Integer>> rises;  // in potential, at which a part's flow is optimal
  std::vector<Ends> ends;
  // A negative cycle is only noted, since the network may yet turn out to be infeasible.
  std::optional<NodeId> cycle;

  // Will be given about `steps` steps. Notes a failure, or the curve between terminals, in
  // `answer`.
  Passes(const Network& network, const Decomposition& decomposition,
         const Supplies<Integer>& supplies, std::size_t steps, FlowAnswer& answer, Budget& budget)
      : network_(network),
        program_(decomposition.program),
        absorber_(decomposition.absorber),
        supplies_(supplies),
        answer_(answer),
        space_(budget) {
    const std::size_t arcs = steps / 2 + 1;
    arcs_.reserve(arcs);
    sharings_.reserve(arcs);
    shares_.reserve(3 * arcs);
  }

  // Stops at the first part that has no feasible flow.
  void build_curves(Stretch steps) {
    std::size_t next_arc = arcs_.size();
    for (std::size_t i = steps.begin; i < steps.end && answer_.verdict == Verdict::optimal; ++i) {
      if ((i - steps.begin) % kBlock == 0) gather_arcs({i, std::min(i + kBlock, steps.end)});
      const Reduction step = program_[i];
      prefetch_supply(soon(i, true));
      if (step.kind == Kind::arc) {
        load(step, arcs_[next_arc++], parts.grow());
        continue;
      }
      Operand& later = parts.back();
      parts.pop_back();
      if (step.kind == Kind::parallel) {
        join_in_parallel(step, parts.back(), later);
      } else if (step.kind == Kind::series) {
        join_in_series(step, parts.back(), later);
      } else {
        close(step, later);
      }
    }
  }

  [[gnu::flatten]] void split_flows(Stretch steps, std::span<std::int64_t> arc_flows) {
    arc_slopes_.reserve(arcs_.size());
    for (std::size_t i = steps.end; i-- > steps.begin; space_.pacer.poll()) {
      const Reduction step = program_[i];
      prefetch(arc_flows, soon(i, false), Kind::arc);
      prefetch_supply(soon(i, false));
      if (step.kind == Kind::arc) {
        const Arc<Integer> arc = pop(arcs_);
        const Integer flow = arc.bounds.nearest(step.reversed ? -pop(flows) : pop(flows));
        write(arc_flows, step.item, flow);
        arc_slopes_.push_back(
            arc.slopes_at(network_.arcs, step.item, flow).negated_if(step.reversed));
      } else if (step.kind == Kind::parallel) {
        const auto [earlier, later] = shares_.split(pop(sharings_), flows.back());
        flows.back() = earlier;
        flows.push_back(later);
      } else if (step.kind == Kind::series) {
        flows.push_back(Integer{flows.back()});
        flows.end()[step.absorber_last ? -1 : -2] += gain(step);
      } else {
        flows.push_back(pop(root_flows_));
      }
    }
  }

  // Keeps the intervals that set_potentials needs: of both operands of each series, and of each
  // leaf.
  [[gnu::flatten]] void find_rises(Stretch steps) {
    shares_ = {};
    arcs_ = HugeVector<Arc<Integer>>();
    kept_.reserve(2 * arc_slopes_.size());
    for (std::size_t i = steps.begin; i < steps.end; ++i, space_.pacer.poll()) {
      const Kind kind = program_[i].kind;
      if (kind == Kind::arc) {
        rises.push_back(pop(arc_slopes_));
        continue;
      }
      const Interval<Integer> later = pop(rises);
      if (kind == Kind::parallel) {
        rises.back() = rises.back() & later;
      } else if (kind == Kind::series) {
        kept_.push_back(rises.back());
        kept_.push_back(later);
        rises.back() = rises.back() + later;
      } else if (kind == Kind::leaf) {
        kept_.push_back(later);
      }
    }
  }

  // A leaf reads its absorber's potential, so all later steps must have run.
  [[gnu::flatten]] void set_potentials(Stretch steps, std::span<std::int64_t> potentials) {
    const auto set = [&](NodeId node, Integer potential) {
      if (potential >= kEndless<Integer> / 2 || potential <= -kEndless<Integer> / 2) {
        throw_overflow("a node's potential", 8 * sizeof(Integer));
      }
      write(potentials, node, potential);
    };
    for (std::size_t i = steps.end; i-- > steps.begin; space_.pacer.poll()) {
      const Reduction step = program_[i];
      prefetch(potentials, soon(i, false), Kind::series);
      if (step.kind == Kind::arc) {
        ends.pop_back();
      } else if (step.kind == Kind::parallel) {
        ends.push_back(Ends{ends.back()});
      } else if (step.kind == Kind::series) {
        const auto [tail, head] = pop(ends);
        const bool head_side_last = step.absorber_last != step.reversed;
        Interval<Integer> to_head = pop(kept_);
        Interval<Integer> from_tail = pop(kept_);
        if (!head_side_last) std::swap(to_head, from_tail);
        const Interval<Integer> leaves_enough =
            Interval<Integer>{head - tail, head - tail} + to_head.negated_if(true);
        const Integer middle = tail + (from_tail & leaves_enough).nearest(0);
        set(step.item, middle);
        ends.push_back(head_side_last ? Ends{tail, middle} : Ends{middle, head});
        ends.push_back(head_side_last ? Ends{middle, head} : Ends{tail, middle});
      } else if (step.kind == Kind::leaf) {
        const auto head = read<Integer>(potentials, absorber_[step.item]);
        ends.push_back({head - pop(kept_).nearest(0), head});
        set(step.item, ends.back().tail);
      } else {
        ends.push_back({});
      }
    }
  }

 private:
  using Kind = Reduction::Kind;

  static constexpr std::size_t kLookAhead = 32;
  static constexpr std::size_t kBlock = 512;

  // How much more flows on the absorber's side of a node in series, in the direction of the part.
  [[nodiscard]] Integer gain(const Reduction& step) const {
    if (!supplies_.any[step.item]) return 0;
    return step.reversed ? -supplies_.amount[step.item] : supplies_.amount[step.item];
  }

  // The step that a pass in this direction will reach shortly. Steps name arcs and nodes in no
  // order, so each pass starts loading what it will need.
  [[nodiscard]] const Reduction& soon(std::size_t i, bool forward) const {
    return program_[forward ? std::min(i + kLookAhead, program_.size() - 1)
                            : i - std::min(i, kLookAhead)];
  }

  // Zero for a step of another kind. Kinds follow no pattern, so this must not branch.
  static std::size_t item_if(const Reduction& step, Kind kind) {
    return step.item * static_cast<std::size_t>(step.kind == kind);
  }

  [[gnu::always_inline]] void prefetch_supply(const Reduction& step) const {
    const std::size_t node = item_if(step, Kind::series);
    __builtin_prefetch(&supplies_.amount[node * static_cast<std::size_t>(supplies_.any[node])]);
  }

  [[gnu::always_inline]] static void prefetch(Words column, const Reduction& step, Kind kind) {
    __builtin_prefetch(column.data() + item_if(step, kind) * kWords<Integer>);
  }

  void check_cycle(Integer descent, double ray_costs, NodeId node) {
    if (descent > 0 && static_cast<double>(descent) > network_.cost_tolerance * ray_costs) {
      cycle = cycle.value_or(node);
    }
  }

  // Reads scattered arcs in a loop without branches, so that the loads overlap.
  void gather_arcs(Stretch steps) {
    std::array<std::uint32_t, kBlock> items;
    std::size_t count = 0;
    for (std::size_t i = steps.begin; i < steps.end; ++i) {
      items[count] = program_[i].item;
      count += program_[i].kind == Kind::arc ? 1 : 0;
    }
    for (const std::uint32_t item : std::span(items).first(count)) {
      arcs_.push_back(Arc<Integer>::read_from(network_.arcs, item));
    }
    space_.pacer.poll(4 * steps.size());
  }

  void load(const Reduction& step, const Arc<Integer>& arc, Operand& part) {
    if (arc.bounds.low > arc.bounds.high)
      return answer_.fail(Verdict::crossed_bounds, step.item, Integer{});
    arc.load(network_.arcs, step.item, step.reversed, part.curve, space_);
    part.ray_costs = 0;
    for (const auto* ray : {&part.curve.outline.left, &part.curve.outline.right}) {
      if (*ray) part.ray_costs += std::abs(static_cast<double>(**ray));
    }
  }

  void join_in_parallel(const Reduction& step, Operand& earlier, Operand& later) {
    if (earlier.curve.outline.has_rays() && later.curve.outline.has_rays()) {
      check_cycle(outline_of_convolution(earlier.curve.outline, later.curve.outline).crossing(),
                  earlier.ray_costs + later.ray_costs, step.item);
    }
    earlier.ray_costs = std::max(earlier.ray_costs, later.ray_costs);
    sharings_.push_back(earlier.curve.convolve(later.curve, space_, &shares_));
  }

  void join_in_series(const Reduction& step, Operand& earlier, Operand& later) {
    (step.absorber_last ? later : earlier).curve.outline.shift(-gain(step));
    const Integer gap = outline_of_sum(earlier.curve.outline, later.curve.outline).gap();
    if (network_.matters(gap)) return answer_.fail(Verdict::bottleneck, step.item, gap);
    earlier.ray_costs += later.ray_costs;
    earlier.curve.add(later.curve, space_);
  }

  // Settles the flow through a part that no other depends on.
  void close(const Reduction& step, const Operand& part) {
    const Outline<Integer>& outline = part.curve.outline;
    if (step.kind == Kind::loop) {
      check_cycle(outline.descent(), part.ray_costs, step.item);
      root_flows_.push_back(part.curve.point_of(0));
      return;
    }
    const Integer wanted = supplies_.amount[step.item];
    root_flows_.push_back(outline.clamp(wanted));
    if (step.kind == Kind::span) return report_curve(part.curve);
    const Integer excess = wanted - root_flows_.back();
    if (network_.matters(excess)) answer_.fail(Verdict::bottleneck, step.item, excess);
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

  const Network& network_;
  std::span<const Reduction> program_;
  std::span<const NodeId> absorber_;
  const Supplies<Integer>& supplies_;
  FlowAnswer& answer_;
  Workspace<Integer> space_;
  HugeVector<Arc<Integer>> arcs_;
  Shares<Integer> shares_;
  HugeVector<Sharing> sharings_;
  std::vector<Integer> root_flows_;
  HugeVector<Interval<Integer>> arc_slopes_;
  HugeVector<Interval<Integer>> kept_;
};

}  // namespace addsup::flow
