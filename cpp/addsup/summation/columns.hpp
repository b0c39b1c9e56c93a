// The estimates of outputs that lie side by side, such as the columns of a table.
#pragma once

#include <cstddef>

#include "addsup/summation/columns_kernel.hpp"
#include "addsup/summation/source.hpp"
#include "addsup/support/budget.hpp"

namespace addsup::summation {

class Columns {
 public:
  static constexpr std::size_t kWidth = MomentTable::kWidth;

  // Joining the lanes of one output costs about as much as reading so many of its terms across.
  static constexpr std::size_t kShortRow = 96;

  // `weights` is read only if the statistic takes weights.
  Columns(const Source& source, const Source& weights, Statistic statistic)
      : source_(source), weights_(weights), statistic_(statistic) {}

  // Starts `across.size` outputs, each of `terms` terms less its gaps.
  void start(Axis across, std::size_t terms);

  // Takes the first value of each column as its center. Call it before adding squares.
  void find_centers(const Walk& down, Place base, Pacer& pacer);

  // Adds `down.size` rows, the first at `first`.
  void add(Place first, Axis down, Care care);

  // Starts on the same outputs as `whole` with no terms, so that `whole` can merge the result.
  void start_part_of(const Columns& whole);
  void merge(const Columns& part);

  // Rounds the statistics into table().values, with NaN where open. Returns whether none was.
  bool round(const Measure& measure);

  [[nodiscard]] MomentTable& table() { return table_; }
  [[nodiscard]] std::size_t count(std::size_t k) const {
    return static_cast<std::size_t>(table_.counts[k]);
  }

 private:
  [[nodiscard]] std::size_t padded_width() const {
    return across_.size + -across_.size % MomentTable::kPadding;
  }

  template <class T>
  void add_in_place(Place corner, Axis down, Care care);
  void add_gathered(Place corner, Axis down, Care care);

  const Source& source_;
  const Source& weights_;
  Statistic statistic_;
  Axis across_;
  MomentTable table_;
};

}  // namespace addsup::summation
