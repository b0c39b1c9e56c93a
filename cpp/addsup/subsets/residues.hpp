// What subsets of each size can total, by remainder.
//
// Prices end in a few ways, and then size and remainder are tied: k prices that end in .99 total
// -k modulo 100. For each size and remainder the table holds the least and the greatest total of
// such a subset, and the latest position at which one starts. Of the amounts that share a
// remainder, only the `sizes` smallest and largest can set these, so building it takes
// O(min(n, remainders * sizes) * sizes * modulus).
//
// The greatest total falls as the search leaves the large amounts behind. A dearer table follows
// that: it keeps the greatest totals from the start of each *block* of positions on.
#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "addsup/subsets/runs.hpp"
#include "addsup/support/budget.hpp"

namespace addsup::subsets {

struct Modulus {
  std::size_t value = 0;            // 0 until it is chosen, and 1 if none helps
  std::vector<std::size_t> shares;  // how many amounts have each remainder
};

// The modulus under which the amounts crowd into the fewest remainders, for its size.
Modulus choose_modulus(const Runs& runs, Pacer& pacer);

class Residues {
 public:
  struct Plan {
    std::size_t sizes = 0;     // the largest subsets that it knows
    bool by_position = false;  // else all positions are one block
  };

  Residues() = default;

  // For windows whose width is less than the modulus.
  Residues(const Runs& runs, std::int64_t width, std::size_t modulus, Plan plan, Pacer& pacer);

  // The cells that building it updates, and the memory that it takes.
  static double work(const Runs& runs, const Modulus& modulus, Plan plan);
  static double bytes(const Runs& runs, const Modulus& modulus, Plan plan);

  [[nodiscard]] std::size_t sizes() const { return plan_.sizes; }
  [[nodiscard]] bool by_position() const { return plan_.by_position; }
  [[nodiscard]] std::size_t bytes() const { return 8 * (2 * least_.size() + most_.size()); }

  [[nodiscard]] bool allows(std::size_t first, std::size_t count, std::int64_t rest) const {
    if (count > plan_.sizes) return true;
    const std::size_t cell = count * modulus_ + remainder(rest, modulus_);
    return least_[cell].total <= rest && first <= least_[cell].latest &&
           rest <= most_[block_of(first, plan_) * least_.size() + cell];
  }

  static std::size_t remainder(std::int64_t total, std::size_t modulus) {
    const std::int64_t rest = total % static_cast<std::int64_t>(modulus);
    return static_cast<std::size_t>(rest) + (rest < 0 ? modulus : 0);
  }

 private:
  struct Least {
    std::int64_t total;
    std::size_t latest;
  };

  // Positions that share their four leading bits: the large amounts, which differ most, get the
  // short blocks.
  static std::size_t block_of(std::size_t position, Plan plan) {
    if (!plan.by_position) return 0;
    const auto shift = static_cast<std::size_t>(std::bit_width(position >> 4));
    return 8 * shift + (position >> shift);
  }

  template <class Cell, class Update>
  void add(Cell* table, std::int64_t amount, const Update& update, Pacer& pacer) const;

  // Totals are raised by 0 to `width`, so that the top of a window looks up all of it.
  std::vector<Least> least_;        // by size and remainder
  std::vector<std::int64_t> most_;  // by block, size and remainder
  std::size_t modulus_ = 1;
  Plan plan_;
};

}  // namespace addsup::subsets
