// Branch and bound over the steps that are not convex.
//
// Such a step has a choice, or two: charge or discharge, and import or export. A branch bans one
// side of one choice. A pattern bans one side of every choice, which leaves a convex problem.
#pragma once

#include <algorithm>
#include <cstddef>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "addsup/storage/coupled/effort.hpp"
#include "addsup/storage/step.hpp"

namespace addsup::storage {

// Two bans, of which any plan keeps one at this step.
struct Choice {
  std::size_t step;
  Bans one;
  Bans other;

  [[nodiscard]] bool made(std::span<const Bans> bans) const {
    return (bans[step] & (one | other)) != 0;
  }
};

struct Ban {
  std::size_t step;
  Bans ban;
};

// In order of their steps.
inline std::vector<Choice> choices_of(Problem problem, const Levels& levels, Pacer& pacer) {
  problem.draw_cost = 0;
  std::vector<Choice> choices;
  Step step(problem, levels);
  for (std::size_t t = 0; t < problem.steps; ++t, pacer.poll()) {
    step.move_to(t);
    const Bans open = step.choices();
    const Bans banned = problem.bans != nullptr ? problem.bans[t] : 0;
    for (const Choice choice : {Choice{t, kNoCharge, kNoDischarge}, {t, kNoImport, kNoExport}}) {
      if ((open & choice.one) != 0 && (banned & (choice.one | choice.other)) == 0) {
        choices.push_back(choice);
      }
    }
  }
  return choices;
}

// The power by which a plan breaks one ban.
inline double breach(const Plan& plan, std::size_t t, Bans ban) {
  if (ban == kNoCharge) return plan.charge[t];
  if (ban == kNoDischarge) return plan.discharge[t];
  return std::max(ban == kNoImport ? plan.grid[t] : -plan.grid[t], 0.0);
}

// The problem's own bans and those of a branch, for each step.
inline std::vector<Bans> bans_of(const Problem& problem, std::span<const Ban> branch) {
  std::vector<Bans> bans(problem.steps);
  if (problem.bans != nullptr) std::copy_n(problem.bans, problem.steps, bans.begin());
  for (const auto [step, ban] : branch) bans[step] |= ban;
  return bans;
}

// Makes each choice that is still open as the plan makes it.
inline void follow_pattern(const Plan& plan, std::span<const Choice> choices,
                           std::vector<Bans>& bans) {
  for (const Choice& choice : choices) {
    if (choice.made(bans)) continue;
    bans[choice.step] |= breach(plan, choice.step, choice.one) > 0 ? choice.other : choice.one;
  }
}

// The choice of the greatest positive weight(choice), if there is one.
template <class Weight>
std::optional<Choice> heaviest(std::span<const Choice> choices, const Weight& weight) {
  std::optional<Choice> found;
  double most = 0;
  for (const Choice& choice : choices) {
    if (const double own = weight(choice); own > most) {
      most = own;
      found = choice;
    }
  }
  return found;
}

// The nodes that are still to be explored, the highest bound first. A Node has a `bound` on the
// profit of its plans, its `branch` of bans, and its bytes().
template <class Node>
class Frontier {
 public:
  Frontier(Node root, Effort& effort) : effort_(effort), hold_(effort) { push(std::move(root)); }

  // No plan earns more, in any node, whether explored or not.
  [[nodiscard]] double bound() const {
    const double waiting = heap_.empty() ? -kInfinity : heap_.front().bound;
    return std::max({closed_, waiting, current_ ? current_->bound : -kInfinity});
  }

  // Calls explore(node) while open(the highest bound). It lowers the node's bound, and pushes its
  // children if the node is still open. A node without children keeps its bound for good.
  template <class Open, class Explore>
  void search(const Open& open, const Explore& explore) {
    while (!heap_.empty() && open(heap_.front().bound)) {
      std::ranges::pop_heap(heap_, {}, &Node::bound);
      Node& node = current_.emplace(std::move(heap_.back()));
      heap_.pop_back();
      bytes_ -= footprint(node);
      const std::size_t waiting = heap_.size();
      explore(node);
      if (heap_.size() == waiting) closed_ = std::max(closed_, node.bound);
      current_.reset();
      if (!heap_.empty() && open(heap_.front().bound)) effort_.check();
    }
  }

  void push(Node node) {
    hold_.resize(bytes_ += footprint(node));
    heap_.push_back(std::move(node));
    std::ranges::push_heap(heap_, {}, &Node::bound);
  }

  void fork(const Node& node, Choice choice) {
    for (const Bans ban : {choice.one, choice.other}) {
      Node child = node;
      child.branch.reserve(node.branch.size() + 1);
      child.branch.push_back({choice.step, ban});
      push(std::move(child));
    }
  }

 private:
  // While the heap grows, it is held three times over.
  static std::size_t footprint(const Node& node) { return 3 * sizeof(Node) + node.bytes() + 64; }

  Effort& effort_;
  Effort::Hold hold_;
  std::size_t bytes_ = 0;
  std::vector<Node> heap_;
  std::optional<Node> current_;
  double closed_ = -kInfinity;
};

}  // namespace addsup::storage
