// The legs of a step at a site, and what the searches ask about a step.
#include "addsup/storage/step.hpp"

#include <utility>

namespace addsup::storage {
namespace {

// The demand below which a site that is paid both ways does better to export than to import.
// Between no demand and that of all its solar it can do either. What importing costs over
// exporting falls with the demand, and is linear between the points listed.
double turning_point(const Site& site) {
  const double preferred = site.preferred_flow();
  const auto excess = [&](double demand) {
    return site.cost_of(std::min(demand, preferred)) -
           site.cost_of(std::max(demand - site.solar, -site.most_export));
  };
  Range around{0, site.solar};
  for (const double bend : {site.tiers[1].floor, site.tiers[0].floor, site.most_import,
                            site.solar - site.most_export}) {
    if (around.low < bend && bend < around.high)
      (excess(bend) > 0 ? around.low : around.high) = bend;
  }
  const double above = excess(around.low);
  const double below = excess(around.high);
  if (above <= 0) return around.low;
  if (below >= 0) return around.high;
  return around.low + (around.high - around.low) * (above / (above - below));
}

}  // namespace

void Step::read_site(std::size_t t) {
  site_.read(problem_, t);
  most_ = site_.allowed(power_);
  start_ = site_.fullest(most_);
}

Supply Step::site_supply(Trade trade) const {
  const Supply best = site_.supply(trade);
  return {site_.metered(best.grid, trade), best.solar};
}

void Step::trace() {
  count_ = 0;
  at_ = start_;
  if (!has_site_) return trace_wasteful_load();
  simultaneous_ ? trace_simultaneous() : trace_merit_order();
}

// What trace_simultaneous() finds where the site is only a load, in half the time.
void Step::trace_wasteful_load() {
  const auto discharge_first = [&](double net, double price) {
    raise_discharge(std::min(most_.discharge, at_.charge - net), price);
    lower_charge(net + most_.discharge, price);
  };
  if (sell_ >= buy_) {  // the store trades on its own account, whatever the load
    if (discharge_slope(sell_) < charge_slope(buy_)) raise_discharge(most_.discharge, sell_);
    lower_charge(0, buy_);
    return raise_discharge(most_.discharge, sell_);
  }
  const double stops = balance()[0] - balance()[1];
  if (wasting_pays(buy_)) {
    discharge_first(stops, buy_);
  } else {
    descend(stops, buy_);
    const double both = std::min(most_.charge - at_.charge, most_.discharge - at_.discharge);
    if (const double lost = drained_ - charged_; lost > 0) {
      add_leg(both * lost, waste_cost() / lost,
              {std::min(most_.charge, at_.charge + both),
               std::min(most_.discharge, at_.discharge + both)});
    }
  }
  discharge_first(-most_.discharge, sell_);
}

// As the store takes less, the site gives up its dearest source first: each tier of the grid in
// turn, and its solar just before the first tier that it is paid to take.
void Step::trace_merit_order() {
  const double least = site_.emptiest(most_).net();
  const auto fall_to = [&](double grid, double solar, double price) {
    descend(std::max(grid - (load_ - solar), least), price);
  };
  const bool turns = site_.paid_both_ways() && site_.solar > 0;
  const double turn = turns ? turning_point(site_) : -kInfinity;
  double solar = site_.solar;
  for (std::size_t k = 0; k < site_.tiers.size(); ++k) {
    const Tier tier = site_.tiers[k];
    if (!turns && tier.floor == site_.top_of(k)) continue;
    if (turns && k == Site::kImportTiers) {
      fall_to(tier.floor, site_.solar, tier.price);
      break;
    }
    if (tier.price < 0 && solar > 0) fall_to(std::max(site_.top_of(k), turn), solar = 0, 0);
    fall_to(solar > 0 ? tier.floor : std::max(tier.floor, turn), solar, tier.price);
  }
  descend(least, 0);
}

// Where the store may charge and discharge at once, a step is a small linear programme, and the
// legs are a walk along its edges. Each takes the cheapest way that is open to lower the level:
// charge less or discharge more, against the grid or against solar; or waste, by raising both.
void Step::trace_simultaneous() {
  auto [grid, solar] = site_.supply(at_);
  // How much more the store may charge before it passes the site's own generation.
  double own = std::max(solar + site_.charge_beyond_solar - at_.charge, 0.0);
  const auto waste_room = [&] {
    return std::min({most_.charge - at_.charge, most_.discharge - at_.discharge, own});
  };
  const auto raised = [](double power, double by, double most) {
    return by < most - power ? power + by : most;
  };
  const auto waste = [&](double by) {
    own -= by;
    return Trade{raised(at_.charge, by, most_.charge), raised(at_.discharge, by, most_.discharge)};
  };
  const double lost = drained_ - charged_;
  // Without losses, wasting leaves the level where it is, and is done at once if it pays.
  if (lost <= 0 && waste_cost() < 0) start_ = at_ = waste(waste_room());
  bool may_waste = lost > 0;

  struct Way {
    double room;
    double slope;
  };
  enum : std::uint8_t { kChargeGrid, kChargeSolar, kDischargeGrid, kDischargeSolar, kWaste };
  for (std::size_t tier = 0;;) {
    while (tier < Site::kImportTiers && grid <= site_.tiers[tier].floor) ++tier;
    const auto [floor, price] = site_.tiers[tier];
    const double spare = most_.discharge - at_.discharge;
    const std::array<Way, 5> ways{{
        {std::min(at_.charge, grid - floor), charge_slope(price)},
        {std::min(at_.charge, solar), charge_slope(site_.solar_price())},
        {std::min(spare, grid - floor), discharge_slope(price + site_.premium)},
        {std::min({spare, solar, own}), discharge_slope(0)},
        {may_waste ? waste_room() : 0, may_waste ? waste_cost() / lost : 0},
    }};
    std::size_t best = ways.size();
    double slope = kInfinity;
    for (std::size_t k = 0; k < ways.size(); ++k) {
      if (ways[k].room > 0 && ways[k].slope < slope) slope = ways[best = k].slope;
    }
    if (best == ways.size()) return;

    const double by = ways[best].room;
    Trade end = at_;
    double length = by * lost;
    if (best == kWaste) {
      end = waste(by);
      may_waste = false;
    } else if (best <= kChargeSolar) {
      end.charge -= by;
      length = by * charged_;
    } else {
      end.discharge = raised(at_.discharge, by, most_.discharge);
      length = by * drained_;
    }
    if (best == kChargeGrid || best == kDischargeGrid) grid = by < grid - floor ? grid - by : floor;
    if (best == kChargeSolar || best == kDischargeSolar) solar -= by;
    if (best == kChargeGrid) own += by;
    if (best == kDischargeSolar) own -= by;
    // Slopes rise but for rounding, which may also bring a way up twice.
    if (count_ > 0 && (slope < legs_[count_ - 1].slope || count_ == kMostLegs)) {
      legs_[count_ - 1].length += length;
      legs_[count_ - 1].end = end;
    } else {
      add_leg(length, slope, end);
    }
    at_ = end;
  }
}

// Legs that are out of order all take their mean slope.
void Step::relax() {
  for (std::size_t first = 0; first < count_;) {
    std::size_t last = first;
    double least = kInfinity;
    double cost = 0;
    double length = 0;
    for (std::size_t i = first; i < count_; ++i) {
      cost += legs_[i].length * legs_[i].slope;
      length += legs_[i].length;
      if (cost / length < least) {
        least = cost / length;
        last = i;
      }
    }
    for (; first <= last; ++first) legs_[first].slope = least;
  }
}

// A surcharge raises the prices of the first legs and a draw cost the slopes of the last, so both
// keep a convex step convex, unless they change whether a site imports or exports.
Bans Step::choices() const {
  const bool may_turn = sell_ > buy_ && buy_ < 0 && site_.solar > 0;
  if (problem_.simultaneous || (convex() && !may_turn)) return 0;
  return (wasting_pays(std::min(buy_, sell_)) ? kNoCharge | kNoDischarge : 0) |
         (sell_ > buy_ ? kNoImport | kNoExport : 0);
}

// From its least import up, the site has three uses for more: to discharge less, to charge more
// and to curtail. It takes the most valuable first, but charges only once it has stopped
// discharging, unless it may do both.
double Step::gain_above(double grid, double value) const {
  assert(has_site_);
  if (grid >= site_.most_import) return 0;
  double flow = (load_ - site_.solar) - most_.discharge;
  if (grid < flow) return kInfinity;
  struct Use {
    double power;
    double worth;
  };
  Use first{most_.discharge, (value + draw_cost_) / sold_per_unit_ + wear_ - site_.premium};
  Use second{most_.charge, value / bought_per_unit_ - wear_};
  Use curtail{site_.solar, site_.solar_price()};
  if (second.worth > curtail.worth) {
    curtail.power -= std::max(second.power - site_.charge_beyond_solar, 0.0);
  } else if (problem_.simultaneous) {
    second.power = std::min(second.power, site_.charge_beyond_solar);
  }
  if (problem_.simultaneous && second.worth > first.worth) std::swap(first, second);
  std::array uses{first, second, curtail};
  if (uses[2].worth > uses[1].worth) std::swap(uses[2], uses[1]);
  if (uses[1].worth > uses[0].worth && curtail.worth > second.worth) std::swap(uses[1], uses[0]);
  for (const Use& use : uses) {
    flow += use.power;
    if (grid < flow) return hours_ * std::max(use.worth - buy_, 0.0);
  }
  return 0;
}

}  // namespace addsup::storage
