// Bisection on the width of the window.
#include "addsup/subsets/reconcile/misses.hpp"

#include <algorithm>
#include <tuple>
#include <utility>

#include "addsup/subsets/reconcile/partners.hpp"
#include "addsup/subsets/size_search.hpp"

namespace addsup::reconciliation {
namespace {

constexpr std::int64_t kNoMiss = std::int64_t{1} << 60;  // past any difference

class Finder {
 public:
  // The grace is a few hundredths of a second, so that a search that ran out of time has misses.
  Finder(const Group& open, Budget& budget)
      : open_(open),
        budget_(budget),
        pacer_(budget, {1 << 22, budget.memory_limit()}),
        partners_(open, pacer_),
        misses_(open.size()),
        distance_(open.size(), kNoMiss) {}

  std::vector<RowSet> run() && {
    std::ignore = until_stopped([&] {
      for (const Account& account : partners_.accounts()) {
        search_side(account.left, account.right, open_.problem->max_right);
        search_side(account.right, account.left, open_.problem->max_left);
      }
    });
    // An invoice may be nearest as one of several that a payment misses.
    for (Index row = 0; row < open_.size(); ++row) {
      for (const Index other : RowSet(misses_[row])) {
        if (distance_[row] >= distance_[other]) continue;
        misses_[other] = misses_[row];
        distance_[other] = distance_[row];
      }
    }
    return std::move(misses_);
  }

 private:
  void search_side(const Side& own, const Side& other, std::size_t most) {
    // About a second for all rows, and at least what the single amounts of a window take.
    const std::size_t quota = std::clamp<std::size_t>((1 << 27) / open_.size(), 1 << 10, 1 << 22);
    const std::int32_t days = open_.problem->days.value_or(0);
    for (const auto& [begin, end] : own) {
      for (Index position = begin; position < end; ++position) {
        const Index row = partners_.row_at(position);
        const std::int32_t day = open_.rows[row].day;
        partners_.lay_out(partners_.between(other, day - days, day + days), most);
        slots_.clear();
        pacer_.within(quota, [&] {
          for (std::size_t size = 1; size <= std::min(most, partners_.runs().size()); ++size) {
            narrow(row, size);
          }
        });
        if (!slots_.empty()) misses_[row] = choose_rows(row);
        pacer_.spend(16);
      }
    }
  }

  // Looks for a pattern of this size that is nearer than the row's miss.
  void narrow(Index row, std::size_t size) {
    constexpr std::size_t kFew = 32;  // visiting these costs what another search does
    const subsets::Runs& runs = partners_.runs();
    const std::int64_t amount = open_.rows[row].amount;
    std::int64_t& distance = distance_[row];
    // No pattern is nearer than `least`.
    for (std::int64_t least = 0, reach = distance - 1; least < distance;
         reach = least + (distance - least) / 2) {
      std::size_t seen = 0;
      subsets::SizeSearch search(runs, 2 * reach, budget_);
      search.start(amount + reach, size, size);
      const auto visit = [&](const subsets::Pattern& pattern) {
        std::int64_t difference = amount;
        for (const std::size_t at : pattern) difference -= runs.amounts[at];
        if (std::abs(difference) < distance) {
          distance = std::abs(difference);
          slots_.clear();
          partners_.append_slots(pattern, slots_);
        }
        return ++seen < kFew;
      };
      search.run(visit, pacer_);
      pacer_.spend(16 + seen);
      if (seen < kFew) least = reach + 1;
    }
  }

  RowSet choose_rows(Index row) {
    RowSet rows{row};
    for (const Slot& slot : slots_) {
      pacer_.spend(slot.end - slot.begin);
      open_.fill(slot, {&row, 1}, rows);
    }
    std::ranges::sort(rows);
    return rows;
  }

  const Group& open_;
  Budget& budget_;
  Pacer pacer_;
  Partners partners_;
  std::vector<RowSet> misses_;
  std::vector<std::int64_t> distance_;
  std::vector<Slot> slots_;  // of a nearer miss for the row at hand
};

}  // namespace

std::vector<RowSet> nearest_misses(const Group& open, Budget& budget) {
  return Finder(open, budget).run();
}

}  // namespace addsup::reconciliation
