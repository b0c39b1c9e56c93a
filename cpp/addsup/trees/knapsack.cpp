// Choosing the method, and the approximation scheme around the paper's two.
#include "addsup/trees/knapsack.hpp"

#include <limits>
#include <stdexcept>

#include "addsup/trees/bottom_up/bottom_up.hpp"
#include "addsup/trees/footprint.hpp"
#include "addsup/trees/left_right/left_right.hpp"
#include "addsup/trees/plain/plain.hpp"
#include "addsup/trees/scaling.hpp"
#include "addsup/trees/search/search.hpp"

namespace addsup::trees {
namespace {

// The paper's algorithm A1: improves the answer by one exact pass over values counted in `unit`.
void algorithm_a1(const Knapsack& problem, std::int64_t unit, Method method, Selection& answer,
                  Pacer& pacer) {
  const ScaledKnapsack scaled(problem, unit, pacer);
  const std::int64_t target = scaled.target(answer.best.value);
  const Choice best = method == Method::bottom_up
                          ? bottom_up(scaled.problem(), pacer)
                          : left_right(scaled.problem(), target, {}, pacer).value_or(Choice());
  answer.bound =
      static_cast<std::int64_t>(std::min<Int128>(answer.bound, scaled.bound(best.value)));
  Choice restored = scaled.restore(best);
  if (restored.value > answer.best.value) answer.best = std::move(restored);
}

void approximation_scheme(Knapsack whole, Method method, double eps, Selection& answer,
                          Pacer& pacer) {
  Reduced reduced{std::move(whole), {}};
  drop_unfit(reduced, pacer);
  const Knapsack& problem = reduced.open;
  // The relaxation gives the answer to return if a limit is reached.
  const Relaxation relaxation = relax(problem, pacer);
  answer.bound = relaxation.bound();
  const Rounded rounded = round_down(problem, relaxation, pacer);
  if (rounded.value > 0) answer.best = choice_of(problem.nodes, rounded.taken);
  if (eps == 0) {
    pacer.begin_stage(1);
    return algorithm_a1(problem, 1, method, answer, pacer);
  }
  while (answer.bound - answer.best.value > tolerance(eps, answer.best.value)) {
    const bool located = answer.best.value >= answer.bound / 2;
    const std::int64_t loss = located ? tolerance(eps, answer.best.value) : answer.bound / 4;
    pacer.begin_stage(located ? 1 : 0.1);
    algorithm_a1(problem, unit_for(loss, count(problem.nodes)), method, answer, pacer);
  }
}

std::vector<Index> ascending(std::vector<Index> ids, std::size_t nodes) {
  std::vector<std::uint8_t> taken(nodes);
  for (const Index id : ids) taken[id] = 1;
  for (std::size_t id = 0, next = 0; next < ids.size(); next += taken[id++]) {
    ids[next] = static_cast<Index>(id);
  }
  return ids;
}

}  // namespace

Selection solve_knapsack(const ForestArrays& arrays, std::int64_t capacity, Method method,
                         double eps, Budget& budget) {
  if (capacity < 0) throw std::invalid_argument("the capacity is negative");
  const std::size_t size = checked_size(arrays);
  Pacer pacer(budget, terms_for(budget, size));
  Selection answer{{}, std::numeric_limits<std::int64_t>::max()};
  const bool plain = method == Method::automatic && arrays.parent.empty();
  if (plain) {
    PlainAnswer attempt =
        solve_plain(arrays.weight, arrays.value, capacity, {eps}, plain_allowance(size), pacer);
    answer = std::move(attempt.selection);
    if (answer.bound == answer.best.value) return {std::move(answer.best), answer.bound};
    if (attempt.finished || answer.stop == Stop::time) return answer;
  }
  Knapsack problem{make_forest(arrays, pacer), capacity};
  // Besides shortening the rows, this rounds the capacity and every bound down.
  const std::int64_t weight_unit = divide_by_gcd(problem.nodes, &TreeNode::weight, pacer);
  const std::int64_t value_unit = divide_by_gcd(problem.nodes, &TreeNode::value, pacer);
  problem.capacity /= weight_unit;
  answer.best.weight /= weight_unit;
  answer.best.value /= value_unit;
  answer.bound = std::min(answer.bound / value_unit, positive_value(problem.nodes));
  if (method == Method::automatic) {
    answer = search(std::move(problem), {eps, std::move(answer), plain}, pacer);
  } else {
    answer.stop = until_stopped(
        [&] { approximation_scheme(std::move(problem), method, eps, answer, pacer); });
  }
  if (answer.bound == answer.best.value) answer.stop = Stop::none;
  answer.best.ids = ascending(std::move(answer.best.ids), size);
  answer.best.weight *= weight_unit;
  answer.best.value *= value_unit;
  answer.bound *= value_unit;
  return answer;
}

}  // namespace addsup::trees
