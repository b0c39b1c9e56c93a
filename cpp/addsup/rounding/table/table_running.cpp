// A table as one two-way rounding: across the rows in the first order, down the columns in the
// second.
//
// The two orders alone would not hold each line's total. So every line ends with a slack amount
// that makes its sum whole, and the running totals then start afresh on the next line. A subtotal
// appears twice: as the slack that ends its own group's line, and as an entry in its parent's.
// The two stand together in the first order, so one goes up exactly when the other goes down.
#include <algorithm>

#include "addsup/rounding/table/table.hpp"
#include "addsup/rounding/two_way/two_way.hpp"

namespace addsup::rounding {
namespace {

// Where each amount stands in the first order: the rows, the slack row, then the subtotals.
struct Layout {
  std::size_t rows, width;

  [[nodiscard]] std::size_t slack(std::size_t group, std::size_t column) const {
    return group == 0 ? rows * width + column : entry(group, column) + 1;
  }
  [[nodiscard]] std::size_t entry(std::size_t group, std::size_t column) const {
    return (rows + 2 * group - 1) * width + 2 * column;
  }
};

std::vector<std::int64_t> first_order(const Table& table, Layout layout, Pacer& pacer) {
  const std::vector<std::int64_t> totals = table.total_remainders(pacer);
  const auto negated = [&](std::int64_t value) { return value == 0 ? 0 : table.cells.one - value; };
  std::vector<std::int64_t> amounts;
  amounts.reserve(layout.entry(table.groups(), 0));
  for (std::size_t row = 0; row < table.rows(); ++row) {
    pacer.poll(layout.width);
    const auto cells = table.cells.values.subspan(row * table.columns, table.columns);
    amounts.insert(amounts.end(), cells.begin(), cells.end());
    amounts.push_back(negated(totals[row]));
  }
  for (std::size_t group = 0; group < table.groups(); ++group) {
    for (std::size_t column = 0; column < layout.width; ++column) {
      pacer.poll();
      const std::int64_t total = totals[table.total_of(group, column)];
      const std::int64_t entry = column == table.columns ? negated(total) : total;
      if (group > 0) amounts.push_back(entry);
      amounts.push_back(negated(entry));
    }
  }
  return amounts;
}

std::vector<std::int64_t> second_order(const Table& table, Layout layout, Pacer& pacer) {
  // A line lists a group's rows and subgroups, each subgroup where its first row stands.
  struct Member {
    std::size_t start, stride;
  };
  std::vector<std::vector<Member>> lines(table.groups());
  for (std::size_t row = 0; row < table.rows(); ++row) {
    std::size_t group = table.group_of[row];
    lines[group].push_back({row * layout.width, 1});
    for (; group > 0 && lines[group].size() == 1; group = table.parent_of[group]) {
      pacer.poll();
      lines[table.parent_of[group]].push_back({layout.entry(group, 0), 2});
    }
    pacer.poll();
  }
  std::vector<std::int64_t> order;
  order.reserve(layout.entry(table.groups(), 0));
  for (std::size_t group = 0; group < table.groups(); ++group) {
    for (std::size_t column = 0; column < layout.width; ++column) {
      for (const auto [start, stride] : lines[group]) {
        pacer.poll();
        order.push_back(static_cast<std::int64_t>(start + column * stride));
      }
      order.push_back(static_cast<std::int64_t>(layout.slack(group, column)));
    }
  }
  return order;
}

}  // namespace

RunningTable round_table_running(const Table& table, Budget& budget) {
  Pacer pacer(budget);
  const Layout layout{table.rows(), table.columns + 1};
  const std::vector<std::int64_t> amounts = first_order(table, layout, pacer);
  const TwoWay rounded =
      round_two_way({amounts, table.cells.one}, second_order(table, layout, pacer), {}, budget);
  RunningTable answer{Ups(table.cells.values.size()), rounded.discrepancy};
  for (std::size_t row = 0; row < table.rows(); ++row) {
    pacer.poll(layout.width);
    std::copy_n(rounded.ups.data() + row * layout.width, table.columns,
                answer.ups.data() + row * table.columns);
  }
  return answer;
}

}  // namespace addsup::rounding
