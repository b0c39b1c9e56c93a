// Listing an expression in postorder, running that list, and walking it back to the leaves.
#include "addsup/piecewise/evaluation.hpp"

#include <algorithm>
#include <cmath>
#include <unordered_map>
#include <utility>

namespace addsup::piecewise {
namespace {

using Source = Step::Source;
using Taken = std::vector<std::unique_ptr<Evaluated>>;

// A node keeps a table once its work passes this many times its size, plus a little.
constexpr double kWorkPerVertex = 8;
constexpr double kLeastWork = 256;

// With `taken`, the list stops at nodes that have a cached result, and takes theirs in order.
std::vector<Step> list(Node& root, Taken* taken, Pacer& pacer) {
  struct Visit {
    Step step;
    int operands_done = 0;
  };
  std::vector<Step> steps;
  std::unordered_map<const Node*, std::size_t> shared;
  std::vector<Visit> path{{{&root}}};
  while (!path.empty()) {
    pacer.poll();
    auto& [step, done] = path.back();
    Node& node = *step.node;
    if (done == 0) {
      if (const auto seen = node.parents > 1 ? shared.find(&node) : shared.end();
          seen != shared.end()) {
        step.source = Source::repeat;
        step.link = seen->second;
        ++steps[step.link].repeats;
      } else if (auto result = taken != nullptr ? node.ready.take() : nullptr) {
        step.source = Source::ready;
        taken->push_back(std::move(result));
      } else if (!node.first || (taken != nullptr && node.table.peek() != nullptr)) {
        step.source = Source::table;
      }
    }
    if (step.source == Source::operands && done < (node.second ? 2 : 1)) {
      if (done == 1) step.link = steps.size() - 1;
      Node* operand = (done == 1) != step.swapped() ? node.second.get() : node.first.get();
      ++done;
      path.push_back({{operand}});
      continue;
    }
    // Reading a leaf's table again is as fast as copying its curve.
    const bool repeatable = step.source != Source::table || taken == nullptr;
    if (node.parents > 1 && repeatable) shared.try_emplace(&node, steps.size());
    steps.push_back(step);
    path.pop_back();
  }
  return steps;
}

void scale(Curve<Real>& curve, double a, double b, Workspace<Real>& space) {
  if (a < 0) {
    curve.segments.for_each(space.pacer, [&](const Segment<Real>& piece) {
      curve.value += piece.length * piece.slope;
    });
  }
  curve.value = curve.value * b;
  curve.outline = scaled(curve.outline, a, b);
  curve.segments.transform(a < 0, space, [&](const Segment<Real>& piece) {
    return Segment<Real>{piece.length * std::abs(a), piece.slope * b / a};
  });
}

// Runs steps on a stack of curves.
class Machine {
 public:
  // With `shares`, convolutions are noted there and nothing is cached.
  Machine(Budget& budget, Shares<Real>* shares) : space_(budget), shares_(shares) {}

  Evaluated run(std::span<const Step> steps, Taken taken, std::span<Sharing> sharings) {
    auto next_taken = taken.begin();
    for (std::size_t i = 0; i < steps.size(); ++i) {
      space_.pacer.poll(8);
      const Step& step = steps[i];
      if (step.source == Source::table) {
        stack_.push_back({step.node->table.peek()->curve(space_.pacer)});
      } else if (step.source == Source::ready) {
        stack_.push_back(std::move(**next_taken++));
      } else if (step.source == Source::repeat) {
        recall(step.link);
      } else {
        const Sharing sharing = apply(*step.node);
        if (shares_ != nullptr) sharings[i] = sharing;
      }
      const bool computed = step.source == Source::operands || step.source == Source::ready;
      if (shares_ == nullptr && computed) cache(*step.node, i + 1 == steps.size());
      if (step.repeats > 0) kept_.emplace(i, Kept{copy(stack_.back()), step.repeats});
    }
    return std::move(stack_.back());
  }

 private:
  struct Kept {
    Evaluated result;
    std::size_t repeats;
  };

  Evaluated copy(const Evaluated& result) { return {result.curve.copy(space_.pacer), result.work}; }

  void recall(std::size_t original) {
    Kept& kept = kept_.at(original);
    if (--kept.repeats > 0) return stack_.push_back(copy(kept.result));
    stack_.push_back(std::move(kept.result));
    kept_.erase(original);
  }

  Sharing apply(const Node& node) {
    if (node.second) return join(node.operation);
    auto& [curve, work] = stack_.back();
    work += 1;
    if (node.operation == Operation::shift) {
      curve.outline.shift(node.a);
      curve.value += node.b;
    } else if (node.operation == Operation::scale) {
      work += static_cast<double>(curve.segments.size()) / kWorkPerVertex;
      scale(curve, node.a, node.b, space_);
    } else {
      curve.restrict_to(node.bounds(), space_);
    }
    return {};
  }

  Sharing join(Operation operation) {
    Evaluated later = std::move(stack_.back());
    stack_.pop_back();
    auto& [curve, work] = stack_.back();
    const std::size_t smaller = std::min(curve.segments.size(), later.curve.segments.size());
    work += later.work + static_cast<double>(smaller + 1);
    if (operation == Operation::convolution) return curve.convolve(later.curve, space_, shares_);
    curve.add(later.curve, space_);
    return {};
  }

  void cache(Node& node, bool is_root) {
    Evaluated& result = stack_.back();
    const auto size = static_cast<double>(result.curve.segments.size());
    if (result.work > kWorkPerVertex * size + kLeastWork) {
      node.table.offer(
          std::make_unique<Polyline>(Polyline::from_curve(result.curve, node.noise, space_.pacer)));
      result.work = 0;
    }
    // A function that the caller tries with one partner after another keeps a copy.
    const bool again = node.evaluated.exchange(true, std::memory_order_relaxed);
    if (again && !is_root && node.held && node.parents > 1) {
      node.ready.offer(std::make_unique<Evaluated>(copy(result)));
    }
  }

  Workspace<Real> space_;
  Shares<Real>* shares_;
  std::vector<Evaluated> stack_;
  std::unordered_map<std::size_t, Kept> kept_;
};

}  // namespace

std::vector<Step> list_steps(Node& root, Pacer& pacer) { return list(root, nullptr, pacer); }

std::unique_ptr<Evaluated> evaluate(Node& root, Budget& budget) {
  if (auto result = root.ready.take()) return result;
  Pacer pacer(budget);
  Taken taken;
  const std::vector<Step> steps = list(root, &taken, pacer);
  return std::make_unique<Evaluated>(Machine(budget, nullptr).run(steps, std::move(taken), {}));
}

Allocation::Allocation(Node& root, Budget& budget) {
  Pacer pacer(budget);
  steps_ = list_steps(root, pacer);
  sharings_.resize(steps_.size());
  Machine(budget, &shares_).run(steps_, {}, sharings_);
}

void Allocation::split(Real x, std::span<double> parts, Pacer& pacer) const {
  struct Task {
    std::size_t step;
    std::size_t first_leaf;
    Real x;
  };
  std::vector<Task> tasks{{steps_.size() - 1, 0, x}};
  while (!tasks.empty()) {
    pacer.poll();
    Task task = tasks.back();
    tasks.pop_back();
    if (steps_[task.step].source == Source::repeat) task.step = steps_[task.step].link;
    const Step& step = steps_[task.step];
    const Node& node = *step.node;
    const Real whole = node.outline.clamp(task.x);
    Task later{task.step - 1, task.first_leaf, whole};
    if (node.operation == Operation::leaf) {
      check_range(whole);
      parts[task.first_leaf] = whole.high + 0.0;
      continue;
    }
    if (node.operation == Operation::shift) later.x -= node.a;
    if (node.operation == Operation::scale) later.x = whole / node.a;
    if (node.second) {
      Task earlier{step.link, task.first_leaf, whole};
      if (node.operation == Operation::convolution) {
        std::tie(earlier.x, later.x) = shares_.split(sharings_[task.step], whole);
      }
      (step.swapped() ? earlier : later).first_leaf += static_cast<std::size_t>(node.first->leaves);
      tasks.push_back(earlier);
    }
    tasks.push_back(later);
  }
}

}  // namespace addsup::piecewise
