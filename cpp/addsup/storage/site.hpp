// The site during one step: which trades its connection allows, and where their energy comes from.
//
// A trade is the store's charge and discharge. The site's demand is load + charge - discharge, and
// solar and the grid supply it in merit order, the cheaper first. The grid's range is cut into
// tiers, each with one price: export, plain import, and import above each surcharge's threshold.
//
// Under `simultaneous`, where selling pays more than buying costs, the site is metered gross: it
// buys all that it uses and sells all that it makes. That is the buying price on the net flow, and
// a premium on each unit of solar or discharge.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <limits>

#include "addsup/storage/problem.hpp"

namespace addsup::storage {

// Powers at the grid side of the store.
struct Trade {
  double charge;
  double discharge;

  [[nodiscard]] double net() const { return charge - discharge; }
};

struct Supply {
  double grid;
  double solar;  // in use
};

// A price for the flows from `floor` up to the floor of the tier above.
struct Tier {
  double floor;
  double price;
};

struct Site {
  static constexpr std::size_t kImportTiers = 3;

  Site() = default;
  Site(const Problem& problem, std::size_t t) { read(problem, t); }

  [[gnu::always_inline]] void read(const Problem& problem, std::size_t t) {
    load = problem.load[t];
    solar = problem.solar[t];
    most_import = problem.import_limit[t];
    most_export = problem.export_limit[t];
    most = {kInfinity, problem.grid_discharging[t] != 0 ? kInfinity : std::max(load, 0.0)};
    charge_beyond_solar = kInfinity;
    simultaneous = problem.simultaneous;
    if (problem.grid_charging[t] == 0) {
      // With no discharge beside it, a charge is within the site's own generation exactly when
      // the site imports no more than its load.
      if (!simultaneous) most_import = std::min(most_import, std::max(load, 0.0));
      charge_beyond_solar = std::max(-load, 0.0);
      most.charge = solar + charge_beyond_solar;
    }
    if (const Bans bans = problem.bans != nullptr ? problem.bans[t] : 0; bans != 0) {
      if ((bans & kNoCharge) != 0) most.charge = 0;
      if ((bans & kNoDischarge) != 0) most.discharge = 0;
      if ((bans & kNoImport) != 0) most_import = 0;
      if ((bans & kNoExport) != 0) most_export = 0;
    }
    const double buy = problem.price[t];
    const double sell = problem.sell_price[t];
    premium = simultaneous && sell > buy ? sell - buy : 0;
    tiers[3] = {0 - most_export, premium > 0 ? buy : sell};
    tiers[2] = {0, buy};
    for (std::size_t k = 0; k < 2; ++k) {
      const auto& [threshold, rate] = problem.surcharges[k];
      const double more = rate[t] != 0 ? rate[t] / problem.hours[t] : 0;
      const double floor = more > 0 ? threshold[t] : k == 0 ? 0 : kInfinity;
      tiers[1 - k] = {std::min(floor, most_import), tiers[2 - k].price + more};
    }
  }

  [[nodiscard]] double buy() const { return tiers[2].price; }
  [[nodiscard]] double sell() const { return tiers[3].price; }
  [[nodiscard]] double solar_price() const { return 0 - premium; }
  [[nodiscard]] double top_of(std::size_t tier) const {
    return tier == 0 ? most_import : tiers[tier - 1].floor;
  }

  // Whether the site is paid both to import and to export. It then does best at one extreme or the
  // other, and there is no merit order.
  [[nodiscard]] bool paid_both_ways() const { return buy() < 0 && sell() >= 0; }

  // How far rounding can move a flow.
  [[nodiscard]] double noise(double trade) const {
    return 4 * std::numeric_limits<double>::epsilon() * (std::abs(load) + solar + std::abs(trade));
  }

  // The store's own limits on power, narrowed by the site's rules.
  [[nodiscard]] Trade allowed(Trade power) const {
    return {std::min(power.charge, most.charge), std::min(power.discharge, most.discharge)};
  }

  // The trades within `limit` that raise the level most, and least. Where the site cannot keep to
  // its connection, they come as near as they can.
  [[nodiscard]] Trade fullest(Trade limit) const {
    return one_way(most_import - (load - solar), limit);
  }
  [[nodiscard]] Trade emptiest(Trade limit) const {
    const double net = (0 - most_export) - load;
    if (!simultaneous || net <= -limit.discharge) return one_way(net, limit);
    // Charging makes room to discharge more, and the losses of both lower the level.
    const double charge = std::min({limit.charge, charge_beyond_solar, limit.discharge + net});
    return {charge, std::clamp(charge - net, 0.0, limit.discharge)};
  }

  // What an hour of this flow costs.
  [[nodiscard]] double cost_of(double grid) const {
    return grid * (grid > 0 ? buy() : sell()) + surcharge_on(grid);
  }
  [[nodiscard]] double surcharge_on(double grid) const {
    return std::max(grid - tiers[1].floor, 0.0) * (tiers[1].price - tiers[2].price) +
           std::max(grid - tiers[0].floor, 0.0) * (tiers[0].price - tiers[1].price);
  }

  // The flow up to which the grid is cheaper than solar, on the import side if paid both ways.
  [[nodiscard]] double preferred_flow() const {
    for (std::size_t k = 0; k < tiers.size(); ++k) {
      if (tiers[k].price < solar_price()) return top_of(k);
    }
    return tiers.back().floor;
  }

  // The cheapest supply for a trade, curtailing as little as that allows. If none keeps to the
  // connection, the one that comes nearest.
  [[nodiscard]] Supply supply(Trade trade) const {
    const double least = (load - solar) + trade.net();
    if (solar == 0) return {least, 0};
    const double needed = std::clamp(trade.charge - charge_beyond_solar, 0.0, solar);
    const double greatest = std::max((load - needed) + trade.net(), least);
    double grid = std::clamp(preferred_flow(), least, greatest);
    if (paid_both_ways()) {
      const double exporting = std::clamp(tiers.back().floor, least, greatest);
      if (exporting <= 0 && cost_of(exporting) <= cost_of(grid)) grid = exporting;
    }
    if (grid <= least + noise(trade.net())) return {grid, solar};
    return {grid, std::min(needed + (greatest - grid), solar)};
  }

  // Puts a flow that is within rounding of a limit, or of 0, on it.
  [[nodiscard]] double metered(double grid, Trade trade) const {
    if (std::abs(grid) <= noise(trade.net())) return 0;
    return std::clamp(grid, tiers.back().floor, most_import);
  }

  double load = 0;
  double solar = 0;
  double most_import = kInfinity;
  double most_export = kInfinity;
  Trade most{kInfinity, kInfinity};
  double charge_beyond_solar = kInfinity;  // the most by which charge may pass the solar in use
  bool simultaneous = false;
  double premium = 0;
  std::array<Tier, kImportTiers + 1> tiers{};  // from the highest flow down

 private:
  static Trade one_way(double net, Trade limit) {
    return {std::clamp(net, 0.0, limit.charge) + 0.0, std::clamp(0 - net, 0.0, limit.discharge)};
  }
};

}  // namespace addsup::storage
