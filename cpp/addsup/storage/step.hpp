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
#include <bit>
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
    read_losses(0);
    read_store(0);
    move_to(0);
  }
  Step(const Problem& problem, const Levels& levels) : Step(problem, levels.beyond_reach()) {}

  // Makes this the description of step t.
  [[gnu::always_inline]] void move_to(std::size_t t) {
    read(t);
    if (!is_plain()) [[unlikely]] {
      return trace();
    }
    std::size_t count = 0;
    trace_load([&](const Leg& leg) {
      if (leg.length > 0) legs_[count++] = leg;
    });
    count_ = count;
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

  [[nodiscard, gnu::always_inline]] bool convex() const {
    bool rising = true;
    for (std::size_t i = 1; i < count_; ++i) rising &= legs_[i - 1].slope <= legs_[i].slope;
    return rising || simultaneous_;
  }

  // Replaces the cost by its convex hull.
  void relax();

  // The pairs of bans from which a search must choose, for the cost to be convex under any
  // surcharge and draw cost. The step itself must have neither.
  [[nodiscard]] Bans choices() const;

  // The cheapest supply for a trade.
  [[nodiscard, gnu::always_inline]] Supply supply(Trade trade) const {
    if (!has_site_) return {load_ + trade.net(), 0};
    return site_supply(trade);
  }

  void write(Trade trade, Supply from, const Plan& plan, std::size_t t) const {
    plan.charge[t] = trade.charge;
    plan.discharge[t] = trade.discharge;
    plan.grid[t] = from.grid;
    if (!plan.curtailed.empty()) plan.curtailed[t] = site_.solar - from.solar;
  }

  // The bill for the load alone, and what a trade and so much solar add to it.
  [[nodiscard, gnu::always_inline]] double load_bill() const {
    const Pair money = surplus_and_use() * Pair{sell_, buy_};
    return hours_ * (money[1] - money[0]);
  }
  [[nodiscard, gnu::always_inline]] double extra_bill(Trade trade, double solar) const {
    if (simultaneous_ ? sell_ > buy_ : load_ == 0 && solar == 0) {
      return hours_ * (buy_ * trade.charge - sell_ * (trade.discharge + solar));
    }
    const double net = trade.net() - solar;
    const Pair sides = surplus_and_use();
    const double bought = greater(net - sides[0], -sides[1]);
    return hours_ * (buy_ * bought + sell_ * (net - bought));
  }

  // What a trade costs besides its energy.
  [[nodiscard]] double running_cost(Trade trade) const {
    return hours_ * wear_ * (trade.charge + trade.discharge) + draw_cost_ * drawn(trade);
  }

  // The same, with any surcharge on the import that goes with it.
  [[nodiscard, gnu::always_inline]] double other_cost(Trade trade, Supply from) const {
    return running_cost(trade) + (has_site_ ? hours_ * site_.surcharge_on(from.grid) : 0);
  }

  [[nodiscard, gnu::always_inline]] double cost(Trade trade) const {
    const Supply from = supply(trade);
    return extra_bill(trade, from.solar) + other_cost(trade, from);
  }

  // The most that step t can earn if stored energy trades at `value`. It may leave out the legs.
  [[nodiscard, gnu::always_inline]] double best_gain(std::size_t t, double value) {
    read(t);
    double gain = 0, best = 0;
    const auto forgo = [&](const Leg& leg) {
      gain += leg.length * (-leg.slope - value);
      best = greater(best, gain);
    };
    if (is_plain()) [[likely]] {
      trace_load(forgo);
    } else {
      trace();
      for (const Leg& leg : legs()) forgo(leg);
    }
    return (value * stored(start_) - cost(start_)) + best +
           inflow_ * (inflow_ > 0 ? positive_part(value) : value);
  }

  // What a convex step of a site would gain from one more unit of power imported above `grid` at
  // the plain price, if stored energy trades at `value`. Infinite if it must import more anyway.
  [[nodiscard]] double gain_above(double grid, double value) const;

 private:
  void read_losses(std::size_t t) {
    hours_ = problem_.hours[t];
    bought_per_unit_ = 1 / problem_.charge_efficiency[t];
    sold_per_unit_ = problem_.discharge_efficiency[t];
    charged_ = hours_ * problem_.charge_efficiency[t];
    drained_ = hours_ / sold_per_unit_;
  }

  [[gnu::always_inline]] void read_store(std::size_t t) {
    if (losses_vary_) read_losses(t);
    kept_ = problem_.kept[t];
    inflow_ = hours_ * problem_.inflow[t];
    Pair power{problem_.charge_power[t], problem_.discharge_power[t]};
    const double useless = beyond_reach_ + 2 * std::abs(inflow_);
    if (!simultaneous_ && greater(power[0] * charged_, power[1] * drained_) > useless) {
      const Pair unit{charged_, drained_};
      power = power * unit > useless ? useless / unit : power;
    }
    // Whole pairs, since reading two separate stores as one stalls the processor.
    power_ = most_ = std::bit_cast<Trade>(power);
    start_ = std::bit_cast<Trade>(Pair{power[0], 0});
  }

  [[gnu::always_inline]] void add_leg(double length, double slope, Trade end) {
    assert(count_ < kMostLegs || !(length > 0));
    if (length > 0) legs_[count_++] = {length, slope, at_ = end};
  }
  [[gnu::always_inline]] void lower_charge(double to, double price) {
    add_leg((at_.charge - to) * charged_, charge_slope(price), {to, at_.discharge});
  }
  [[gnu::always_inline]] void raise_discharge(double to, double price) {
    add_leg((to - at_.discharge) * drained_, discharge_slope(price), {at_.charge, to});
  }

  // Lowers the net power to `net`, charging less before discharging at all.
  [[gnu::always_inline]] void descend(double net, double price) {
    lower_charge(std::max(0.0, net), price);
    raise_discharge(-net, price);
  }

  // Of one more unit of power both charged and discharged.
  [[nodiscard]] double waste_cost() const {
    return hours_ * (2 * wear_ - site_.premium) + draw_cost_ * drained_;
  }

  // The load where it is negative, and where it is positive, without its sign.
  [[nodiscard, gnu::always_inline]] Pair surplus_and_use() const {
    return greater(Pair{-load_, load_}, Pair{});
  }

  // The charge and discharge at which the meter of a load stops, or the nearest to them.
  [[nodiscard, gnu::always_inline]] Pair balance() const {
    return lesser(surplus_and_use(), std::bit_cast<Pair>(most_));
  }

  // Whether the site is a load and no more, and the store does one thing at a time.
  [[nodiscard, gnu::always_inline]] bool is_plain() const {
    return !has_site_ && !(simultaneous_ && (sell_ > buy_ || wasting_pays(sell_)));
  }

  // Offers the legs of such a step: it buys until the meter stops, then sells. Where that is, is
  // as good as random, so there is no branch on it, and some legs may have no length.
  template <class Offer>
  [[gnu::always_inline]] void trace_load(const Offer& offer) const {
    if (load_ == 0 || buy_ == sell_) {
      offer({most_charged(), charge_slope(buy_), {0, 0}});
      offer({most_drained(), discharge_slope(sell_), {0, most_.discharge}});
      return;
    }
    const Pair unit{charged_, drained_};
    const Pair turn = balance();
    const Pair inner = turn * unit;
    const Pair outer = (std::bit_cast<Pair>(most_) - turn) * unit;
    const std::array slopes{charge_slope(sell_), discharge_slope(buy_)};
    offer({outer[0], charge_slope(buy_), {turn[0], 0}});
    offer({inner[0] + inner[1], slopes[load_ > 0 ? 1 : 0], {0, turn[1]}});
    offer({outer[1], discharge_slope(sell_), {0, most_.discharge}});
  }

  void read_site(std::size_t t);
  [[nodiscard]] Supply site_supply(Trade trade) const;
  void trace();
  void trace_wasteful_load();
  void trace_merit_order();
  void trace_simultaneous();

  const Problem& problem_;
  double beyond_reach_;
  bool store_varies_;
  bool has_site_;
  bool losses_vary_ = problem_.hours.varies() || problem_.charge_efficiency.varies() ||
                      problem_.discharge_efficiency.varies();
  bool simultaneous_ = problem_.simultaneous;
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
