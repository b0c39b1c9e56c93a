// Merging two lists of states.
#include "addsup/trees/left_right/list_rows.hpp"

#include <algorithm>
#include <cassert>

namespace addsup::trees {
namespace {

using State = ListRows::Cell;

// Dense cells that cost as much as one state of a list, and as setting up one dense row.
constexpr double kCellsPerState = 24;
constexpr double kCellsPerRow = 1024;
// States between two looks at the clock.
constexpr std::size_t kStride = std::size_t{1} << 16;

std::size_t count_up_to(const Row<State>& row, std::int64_t weight) {
  if (row.size == 0 || row.cells()[row.size - 1].weight <= weight) return row.size;
  const auto light = [weight](const State& state) { return state.weight <= weight; };
  return std::partition_point(row.cells(), row.cells() + row.size, light) - row.cells();
}

}  // namespace

ListRows::Plan ListRows::plan(Index v, const Row<State>& skip, const Row<State>& take,
                              std::int64_t last_key) const {
  const std::int64_t most = std::min(thresholds_[v].most_weight, last_key);
  const std::size_t skips = count_up_to(skip, most);
  const std::size_t takes = count_up_to(take, most - diagram_[v].weight);
  return {skips, takes, skips + takes};
}

bool ListRows::suits(const Plan& /*plan*/, const Row<State>& /*skip*/,
                     const Row<State>& /*take*/) const {
  if (!dense_.by_weight && !dense_.by_value) return true;
  return states_ * kCellsPerState <= (shorter_by_value_ ? value_cells_ : weight_cells_);
}

ListRows::Trace ListRows::merge(Index v, const Plan& plan, const Merge<State>& operands) {
  const auto& [skip, take, out, scratch, keep] = operands;
  const State step{diagram_[v].weight, diagram_[v].value};
  const State* const skipped = skip.cells();
  const State* const taken = take.cells();
  State* const merged = out.cells();
  std::uint32_t* const origins = scratch;
  const Price price = price_;
  const Int128 least_gain = thresholds_[v].least_gain;
  std::int64_t record = thresholds_[v].least_value - 1;
  std::size_t size = 0;
  // Which list is next, and whether its state survives, are unpredictable: no branch on either.
  const auto emit = [&](std::int64_t weight, std::int64_t value, std::size_t origin) {
    merged[size] = {weight, value};
    origins[size] = static_cast<std::uint32_t>(origin);
    size += static_cast<std::size_t>(value > record) &
            static_cast<std::size_t>(price.gain(weight, value) >= least_gain);
    record = std::max(record, value);
  };
  std::size_t i = 0;
  std::size_t j = 0;
  while (i < plan.skips && j < plan.takes) {
    const std::size_t steps = std::min({plan.skips - i, plan.takes - j, kStride});
    for (std::size_t k = 0; k < steps; ++k) {
      const State a = skipped[i];
      const State b{taken[j].weight + step.weight, taken[j].value + step.value};
      const std::int64_t takes = b.weight - (b.value > a.value ? 1 : 0) < a.weight ? 1 : 0;
      emit(std::min(a.weight, b.weight), a.value ^ ((a.value ^ b.value) & -takes),
           2 * i ^ ((2 * i ^ (2 * j + 1)) & -takes));
      i += 1 - takes;
      j += takes;
    }
    pacer_.spend(steps);
  }
  for (; i < plan.skips; ++i) {
    pacer_.spend();
    emit(skipped[i].weight, skipped[i].value, 2 * i);
  }
  for (; j < plan.takes; ++j) {
    pacer_.spend();
    emit(taken[j].weight + step.weight, taken[j].value + step.value, 2 * j + 1);
  }
  out.size = size;
  assert(size < 2 || (merged[0].weight < merged[1].weight && merged[0].value < merged[1].value));
  if (size > 0) {
    const auto span = [](std::int64_t low, std::int64_t high) {
      return kCellsPerRow + static_cast<double>(high) - static_cast<double>(low);
    };
    states_ += static_cast<double>(plan.cells);
    weight_cells_ += span(merged[0].weight, merged[size - 1].weight);
    value_cells_ += span(merged[0].value, merged[size - 1].value);
    shorter_by_value_ = dense_.by_value && value_cells_ < weight_cells_;
  }
  Trace trace;
  if (keep == Keep::trace) trace.origins.reserve(size);
  for (std::size_t k = 0; keep == Keep::trace && k < size; k += kStride) {
    trace.origins.insert(trace.origins.end(), origins + k, origins + std::min(k + kStride, size));
    pacer_.spend(std::min(kStride, size - k) / 2);
  }
  for (std::size_t k = 0; keep == Keep::tags && k < size; ++k) {
    pacer_.spend();
    out.tags()[k] = ((origins[k] & 1) != 0 ? take : skip).tags()[origins[k] >> 1];
  }
  return trace;
}

}  // namespace addsup::trees
