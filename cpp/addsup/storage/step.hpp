// The cost of one step as a piecewise-linear function. This is the one place where a description
// of the store and its site becomes a cost; the recursion sees nothing else.
//
// The function's argument is the energy forgone: how far the step leaves the level below the
// highest that it could. So it starts at the fullest charging and runs to the fullest discharging.
// A leg is one of its segments, with the trade at its end. It bends where charging turns into
// discharging, and where the site's energy changes its source or price (site.hpp). It is convex
// unless wasting energy pays (a negative price with losses) or selling pays more than buying costs.
//
// Costs count from the bill for the load alone, so that a large load takes no digits from them.
#pragma once

#include <algorithm>
#include <array>
#include <cassert>
#include <cmath>
#include <cstddef>
#include <span>

#include "addsup/storage/branchless.hpp"
#include "addsup/storage/levels.hpp"
#include "addsup/storage/problem.hpp"
#include "addsup/storage/site.hpp"

namespace addsup::storage {

struct Leg {
  double length;  // stored energy forgone
  double slope;   // cost per unit of it
  Trade end;
};

class Step {
 public:
  // Charging and discharging at each of four tiers and against solar, and wasting.
  static constexpr std::size_t kMostLegs = 11;

  // Starts as the description of the first step. No trade moves the level by more than
  // `beyond_reach`, whatever the power.
  explicit Step(const Problem& problem, double beyond_reach = kInfinity)
      : problem_(problem),
        beyond_reach_(beyond_reach),
        store_varies_(store_varies(problem)),
        has_site_(has_site(problem)) {
    if (problem.steps == 0) return;
    read_store(0);
    move_to(0);
  }
  Step(const Problem& problem, const Levels& levels) : Step(problem, levels.beyond_reach()) {}

  // Makes this the description of step t.
  [[gnu::always_inline]] void move_to(std::size_t t) {
    read(t);
    count_ = 0;
    at_ = start_;
    if (has_site_ || problem_.simultaneous) [[unlikely]] {
      trace_site(t);
    } else {
      trace_load();
    }
  }

  // The same without the legs, which is enough to price a given trade.
  [[gnu::always_inline]] void read(std::size_t t) {
    if (store_varies_) read_store(t);
    buy_ = problem_.price[t];
    sell_ = problem_.sell_price[t];
    wear_ = problem_.wear_cost[t];
    load_ = problem_.load[t];
    if (has_site_) read_site(t);
  }

  [[nodiscard]] std::span<const Leg> legs() const { return {legs_.data(), count_}; }
  [[nodiscard]] Trade start() const { return start_; }
  [[nodiscard]] double hours() const { return hours_; }
  [[nodiscard]] double kept() const { return kept_; }
  [[nodiscard]] double inflow() const { return inflow_; }  // as energy

  // The limits on power, and what each moves the level by.
  [[nodiscard]] Trade most() const { return most_; }
  [[nodiscard]] double most_charged() const { return most_.charge * charged_; }
  [[nodiscard]] double most_drained() const { return most_.discharge * drained_; }
  [[nodiscard]] bool moves_both_ways(double by) const {
    return most_charged() > by && most_drained() > by;
  }

  // What the level gains at the start of the first leg, with nothing spilled.
  [[nodiscard]] double most_gained() const { return stored(start_) + inflow_; }

  [[nodiscard]] double drawn(Trade trade) const { return trade.discharge * drained_; }
  [[nodiscard]] double stored(Trade trade) const { return trade.charge * charged_ - drawn(trade); }

  // The trade that moves the level as far, without charging and discharging at once.
  [[nodiscard]] Trade netted(Trade trade) const {
    if (trade.charge == 0 || trade.discharge == 0) return trade;
    const double change = stored(trade);
    return {std::clamp(change / charged_, 0.0, trade.charge),
            std::clamp(-change / drained_, 0.0, trade.discharge)};
  }

  // The slope of a leg that trades at this price.
  [[nodiscard]] double charge_slope(double price) const {
    return -(price + wear_) * bought_per_unit_;
  }
  [[nodiscard]] double discharge_slope(double price) const {
    return (wear_ - price) * sold_per_unit_ + draw_cost_;
  }
  [[nodiscard]] bool wasting_pays(double price) const {
    return discharge_slope(price) < charge_slope(price);
  }

  [[nodiscard]] bool convex() const {
    bool rising = true;
    for (std::size_t i = 1; i < count_; ++i) rising &= legs_[i - 1].slope <= legs_[i].slope;
    return rising || problem_.simultaneous;
  }

  // Replaces the cost by its convex hull.
  void relax();

  // The pairs of bans from which a search must choose, for the cost to be convex under any
  // surcharge and draw cost. The step itself must have neither.
  [[nodiscard]] Bans choices() const;

  // The cheapest supply for a trade.
  [[nodiscard]] Supply supply(Trade trade) const {
    if (!has_site_) return {load_ + trade.net(), 0};
    const Supply best = site_.supply(trade);
    return {site_.metered(best.grid, trade), best.solar};
  }

  void write(Trade trade, Supply from, const Plan& plan, std::size_t t) const {
    plan.charge[t] = trade.charge;
    plan.discharge[t] = trade.discharge;
    plan.grid[t] = from.grid;
    if (!plan.curtailed.empty()) plan.curtailed[t] = site_.solar - from.solar;
  }

  // The bill for the load alone, and what a trade and so much solar add to it.
  [[nodiscard]] double load_bill() const { return hours_ * load_ * (load_ > 0 ? buy_ : sell_); }
  [[nodiscard]] double extra_bill(Trade trade, double solar) const {
    if (problem_.simultaneous ? sell_ > buy_ : load_ == 0 && solar == 0) {
      return hours_ * (buy_ * trade.charge - sell_ * (trade.discharge + solar));
    }
    const double net = trade.net() - solar;
    const double bought = load_ > 0 ? std::max(net, -load_) : std::max(net + load_, 0.0);
    return hours_ * (buy_ * bought + sell_ * (net - bought));
  }

  // What a trade costs besides its energy.
  [[nodiscard]] double running_cost(Trade trade) const {
    return hours_ * wear_ * (trade.charge + trade.discharge) + draw_cost_ * drawn(trade);
  }

  [[nodiscard]] double cost(Trade trade, Supply from) const {
    const double surcharge = has_site_ ? hours_ * site_.surcharge_on(from.grid) : 0;
    return extra_bill(trade, from.solar) + running_cost(trade) + surcharge;
  }
  [[nodiscard]] double cost(Trade trade) const { return cost(trade, supply(trade)); }

  // The most that the step can earn if stored energy trades at `value`.
  [[nodiscard]] double best_gain(double value) const {
    double gain = value * stored(start_) - cost(start_);
    double best = gain;
    for (const Leg& leg : legs()) {
      gain += leg.length * (-leg.slope - value);
      best = greater(twice(best), twice(gain))[0];
    }
    return best + inflow_ * (inflow_ > 0 ? positive_part(value) : value);
  }

  // What a convex step of a site would gain from one more unit of power imported above `grid` at
  // the plain price, if stored energy trades at `value`. Infinite if it must import more anyway.
  [[nodiscard]] double gain_above(double grid, double value) const;

 private:
  void read_store(std::size_t t) {
    hours_ = problem_.hours[t];
    kept_ = problem_.kept[t];
    inflow_ = hours_ * problem_.inflow[t];
    bought_per_unit_ = 1 / problem_.charge_efficiency[t];
    sold_per_unit_ = problem_.discharge_efficiency[t];
    charged_ = hours_ * problem_.charge_efficiency[t];
    drained_ = hours_ / sold_per_unit_;
    power_ = {problem_.charge_power[t], problem_.discharge_power[t]};
    if (!problem_.simultaneous) {
      const double useless = beyond_reach_ + 2 * std::abs(inflow_);
      if (power_.charge * charged_ > useless) power_.charge = useless / charged_;
      if (power_.discharge * drained_ > useless) power_.discharge = useless / drained_;
    }
    most_ = power_;
    start_ = {most_.charge, 0};
  }

  void add_leg(double length, double slope, Trade end) {
    assert(count_ < kMostLegs || !(length > 0));
    if (length > 0) legs_[count_++] = {length, slope, at_ = end};
  }
  void lower_charge(double to, double price) {
    add_leg((at_.charge - to) * charged_, charge_slope(price), {to, at_.discharge});
  }
  void raise_discharge(double to, double price) {
    add_leg((to - at_.discharge) * drained_, discharge_slope(price), {at_.charge, to});
  }

  // Lowers the net power to `net`, charging less before discharging at all.
  void descend(double net, double price) {
    lower_charge(std::max(0.0, net), price);
    raise_discharge(-net, price);
  }

  // The legs where the site is a load and no more: it buys until the meter stops, then sells.
  [[gnu::always_inline]] void trace_load() {
    if (load_ == 0 || buy_ == sell_) {
      lower_charge(0, buy_);
      raise_discharge(most_.discharge, sell_);
    } else {
      descend(std::clamp(0 - load_, 0 - most_.discharge, most_.charge), buy_);
      descend(-most_.discharge, sell_);
    }
  }

  void read_site(std::size_t t);
  void trace_site(std::size_t t);
  void trace_merit_order();
  void trace_simultaneous();

  const Problem& problem_;
  double beyond_reach_;
  bool store_varies_;
  bool has_site_;
  double draw_cost_ = problem_.draw_cost;

  double hours_ = 1, kept_ = 1, inflow_ = 0;
  double charged_ = 1, drained_ = 1;  // level per unit of power
  double bought_per_unit_ = 1, sold_per_unit_ = 1;
  Trade power_{};  // the store's own limits
  Trade most_{};   // and those within the site's rules

  double buy_ = 0, sell_ = 0, wear_ = 0, load_ = 0;
  Site site_;
  Trade start_{};
  Trade at_{};
  std::array<Leg, kMostLegs> legs_{};
  std::size_t count_ = 0;
};

}  // namespace addsup::storage
