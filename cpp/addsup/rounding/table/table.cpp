// A table as a circulation. Flow runs from each row through its cells, then down each column
// through the groups to one root. Row totals join in, negated, as one more column, so that each
// row sends nothing in all.
#include "addsup/rounding/table/table.hpp"

#include <algorithm>
#include <cstdlib>
#include <utility>

#include "addsup/rounding/table/network.hpp"

namespace addsup::rounding {
namespace {

// Rows come first and the root last, with each group before its parent, so that tail < head.
std::int32_t node_of(const Table& table, std::size_t group, std::size_t column) {
  return static_cast<std::int32_t>(table.total_of(table.groups() - 1 - group, column));
}

// Calls visit(total, tail, head, negated) for the arc of every total.
template <class Visit>
void each_total(const Table& table, Pacer& pacer, const Visit& visit) {
  for (std::size_t row = 0; row < table.rows(); ++row) {
    pacer.poll();
    const std::int32_t head = node_of(table, table.group_of[row], table.columns);
    visit(row, static_cast<std::int32_t>(row), head, true);
  }
  const auto root = static_cast<std::int32_t>(table.totals());
  for (std::size_t group = 0; group < table.groups(); ++group) {
    for (std::size_t column = 0; column <= table.columns; ++column) {
      pacer.poll();
      const std::int32_t head = group == 0 ? root : node_of(table, table.parent_of[group], column);
      visit(table.total_of(group, column), node_of(table, group, column), head,
            column == table.columns);
    }
  }
}

// The remainder of every total, or 0 where it counts as a multiple.
std::vector<std::int64_t> open_totals(const Table& table, const Noise& noise, Pacer& pacer) {
  std::vector<std::int64_t> remainders = table.total_remainders(pacer);
  const Tolerance tolerance(table.cells, noise, table.totals());
  const auto is_near = [&](std::int64_t remainder) {
    return remainder != 0 && tolerance.is_multiple(remainder, 1, table.cells.values.size());
  };
  if (std::ranges::none_of(remainders, is_near)) return remainders;
  const std::vector<double> noises =
      noise.amounts.empty()
          ? std::vector<double>(table.totals())
          : table.add_up<double>([&](std::size_t i) { return noise.of(i); }, pacer);
  const std::vector<std::uint32_t> parts =
      noise.truncated ? table.add_up<std::uint32_t>([](std::size_t) { return 1U; }, pacer)
                      : std::vector<std::uint32_t>(table.totals());
  for (std::size_t k = 0; k < remainders.size(); ++k) {
    pacer.poll();
    if (tolerance.is_multiple(remainders[k], noises[k], parts[k])) remainders[k] = 0;
  }
  return remainders;
}

// The cells that are not multiples are the first arcs, in their order.
Network build_network(const Table& table, const Noise& noise, Pacer& pacer) {
  const std::size_t figures = table.cells.values.size() + table.totals();
  if (figures >= std::size_t{1} << 30) {
    throw LimitError("a table may have at most 2^30 cells and totals");
  }
  const std::vector<std::int64_t> totals = open_totals(table, noise, pacer);
  Network network{table.totals() + 1, table.cells.one, {}};
  network.arcs.reserve(figures);
  for (std::size_t row = 0; row < table.rows(); ++row) {
    const std::int32_t first = node_of(table, table.group_of[row], 0);
    const std::int64_t* const cells = table.cells.values.data() + row * table.columns;
    paced(table.columns, pacer, [&](std::size_t column) {
      if (cells[column] == 0) return;
      network.arcs.push_back({static_cast<std::int32_t>(row),
                              first + static_cast<std::int32_t>(column), cells[column]});
    });
  }
  each_total(table, pacer, [&](std::size_t k, std::int32_t tail, std::int32_t head, bool negated) {
    if (totals[k] == 0) return;
    network.arcs.push_back({tail, head, negated ? network.one - totals[k] : totals[k]});
  });
  return network;
}

Ups cell_ups(const Table& table, const Ups& arc_ups, Pacer& pacer) {
  Ups ups(table.cells.values.size());
  std::size_t arc = 0;
  paced(ups.size(), pacer,
        [&, cells = table.cells.values, in = arc_ups.data(), out = ups.data()](std::size_t i) {
          if (cells[i] != 0) out[i] = in[arc++];
        });
  return ups;
}

}  // namespace

std::vector<std::int64_t> Table::total_remainders(Pacer& pacer) const {
  const std::vector<Int128> sums =
      add_up<Int128>([&](std::size_t i) { return cells.values[i]; }, pacer);
  std::vector<std::int64_t> remainders(sums.size());
  for (std::size_t k = 0; k < sums.size(); ++k) {
    pacer.poll();
    remainders[k] = remainder_of(sums[k], cells.one);
  }
  return remainders;
}

NearestTable round_table_nearest(const Table& table, const Noise& noise, Budget& budget) {
  Pacer pacer(budget);
  const NearestFlow flow = nearest_flow(build_network(table, noise, pacer), budget);
  NearestTable answer{cell_ups(table, flow.ups, pacer), std::vector<double>(table.totals())};
  each_total(table, pacer, [&](std::size_t k, std::int32_t tail, std::int32_t head, bool negated) {
    const Int128 fall = flow.potential[tail] - flow.potential[head];
    answer.prices[k] =
        static_cast<double>(negated ? fall : -fall) / static_cast<double>(table.cells.one);
  });
  return answer;
}

Ups round_table_at_random(const Table& table, const Noise& noise, std::uint64_t seed,
                          Budget& budget) {
  Pacer pacer(budget);
  return cell_ups(table, random_flow(build_network(table, noise, pacer), seed, budget), pacer);
}

Int128 table_error(const Table& table, std::span<const std::uint8_t> ups, Budget& budget) {
  Pacer pacer(budget);
  Int128 error = 0;
  const auto miss = [&](std::size_t i) {
    const std::int64_t cell = ups[i] * table.cells.one - table.cells.values[i];
    error += std::abs(cell);
    return cell;
  };
  const std::vector<Int128> totals = table.add_up<Int128>(miss, pacer);
  for (const Int128 total : totals) error += total < 0 ? -total : total;
  return error;
}

}  // namespace addsup::rounding
