// The cost of one step as a piecewise-linear function of the energy that the store forgoes.
// The function starts at full charging and runs, leg by leg, to full discharging. It bends where
// charging turns into discharging and where the site turns from buying to selling. It is convex
// unless wasting energy pays (a negative price with losses) or selling pays more than buying costs.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <span>

#include "addsup/storage/levels.hpp"
#include "addsup/storage/problem.hpp"

namespace addsup::storage {

// Powers at the grid side.
struct Trade {
  double charge;
  double discharge;
};

struct Leg {
  double length;  // stored energy forgone
  double slope;   // cost per unit of it
  Trade end;
};

class Step {
 public:
  static constexpr std::size_t kMostLegs = 5;

  // Starts as the description of the first step.
  Step(const Problem& problem, const Levels& levels)
      : problem_(problem),
        beyond_reach_(levels.beyond_reach()),
        store_varies_(store_varies(problem)) {
    if (problem.steps == 0) return;
    read_store(0);
    move_to(0);
  }

  // Makes this the description of step t.
  void move_to(std::size_t t) {
    if (store_varies_) read_store(t);
    buy_ = problem_.price[t];
    sell_ = problem_.sell_price[t];
    wear_ = problem_.wear_cost[t];
    load_ = problem_.load[t];
    count_ = 0;
    at_ = start();
    if (problem_.simultaneous) [[unlikely]] {
      trace_simultaneous();
    } else if (load_ == 0 || buy_ == sell_) {
      lower_charge(0, buy_);
      raise_discharge(most_.discharge, sell_);
    } else {
      descend(balance_point(), buy_);
      descend(-most_.discharge, sell_);
    }
  }

  [[nodiscard]] std::span<const Leg> legs() const { return {legs_.data(), count_}; }
  [[nodiscard]] Trade start() const { return {most_.charge, 0}; }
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
  [[nodiscard]] double most_gained() const { return most_gained_; }

  [[nodiscard]] double stored(Trade trade) const {
    return trade.charge * charged_ - trade.discharge * drained_;
  }

  // The slope of a leg that trades at this price.
  [[nodiscard]] double charge_slope(double price) const {
    return -(price + wear_) * bought_per_unit_;
  }
  [[nodiscard]] double discharge_slope(double price) const {
    return (wear_ - price) * sold_per_unit_;
  }

  [[nodiscard]] bool convex() const {
    bool rising = true;
    for (std::size_t i = 1; i < count_; ++i) rising &= legs_[i - 1].slope <= legs_[i].slope;
    return rising || problem_.simultaneous;
  }

  // Replaces the cost by its convex hull: legs that are out of order all take their mean slope.
  void relax() {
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

  // What the site pays with the store idle.
  [[nodiscard]] double idle_bill() const { return hours_ * load_ * (load_ > 0 ? buy_ : sell_); }

  // What the trade adds to that. The load enters only where it changes the price, so that a
  // large load takes no digits from a small trade.
  [[nodiscard]] double extra_bill(Trade trade) const {
    if (problem_.simultaneous ? sell_ > buy_ : load_ == 0) {
      return hours_ * (buy_ * trade.charge - sell_ * trade.discharge);
    }
    const double net = trade.charge - trade.discharge;
    const double bought = load_ > 0 ? std::max(net, -load_) : std::max(net + load_, 0.0);
    return hours_ * (buy_ * bought + sell_ * (net - bought));
  }

  [[nodiscard]] double cost(Trade trade) const {
    return extra_bill(trade) + hours_ * wear_ * (trade.charge + trade.discharge);
  }

 private:
  void read_store(std::size_t t) {
    hours_ = problem_.hours[t];
    kept_ = problem_.kept[t];
    inflow_ = hours_ * problem_.inflow[t];
    bought_per_unit_ = 1 / problem_.charge_efficiency[t];
    sold_per_unit_ = problem_.discharge_efficiency[t];
    charged_ = hours_ * problem_.charge_efficiency[t];
    drained_ = hours_ / sold_per_unit_;
    most_ = {problem_.charge_power[t], problem_.discharge_power[t]};
    if (!problem_.simultaneous) {
      const double useless = beyond_reach_ + 2 * std::abs(inflow_);
      if (most_.charge * charged_ > useless) most_.charge = useless / charged_;
      if (most_.discharge * drained_ > useless) most_.discharge = useless / drained_;
    }
    most_gained_ = most_charged() + inflow_;
  }

  // The net power into the store at which the site neither buys nor sells, or the nearest to it.
  [[nodiscard]] double balance_point() const {
    return std::clamp(0 - load_, 0 - most_.discharge, most_.charge);
  }

  void add_leg(double length, double slope, Trade end) {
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

  // The same, but discharging fully before charging any less.
  void descend_wastefully(double net, double price) {
    raise_discharge(std::min(most_.discharge, at_.charge - net), price);
    lower_charge(net + most_.discharge, price);
  }

  // The cheapest way to each level, where the store may charge and discharge at once.
  void trace_simultaneous() {
    const bool waste_buying = discharge_slope(buy_) < charge_slope(buy_);
    const bool waste_selling = discharge_slope(sell_) < charge_slope(sell_);
    if (sell_ > buy_) {  // the store buys and sells on its own account, whatever the load
      if (discharge_slope(sell_) < charge_slope(buy_)) raise_discharge(most_.discharge, sell_);
      lower_charge(0, buy_);
      raise_discharge(most_.discharge, sell_);
    } else if (waste_buying) {
      descend_wastefully(balance_point(), buy_);
      descend_wastefully(-most_.discharge, sell_);
    } else if (waste_selling) {
      descend(balance_point(), buy_);
      const double both = std::min(most_.charge - at_.charge, most_.discharge - at_.discharge);
      const double lost = drained_ - charged_;
      if (lost > 0) {
        add_leg(both * lost, 2 * wear_ * hours_ / lost,
                {std::min(most_.charge, at_.charge + both),
                 std::min(most_.discharge, at_.discharge + both)});
      }
      descend_wastefully(-most_.discharge, sell_);
    } else {
      descend(balance_point(), buy_);
      descend(-most_.discharge, sell_);
    }
  }

  const Problem& problem_;
  double beyond_reach_;
  bool store_varies_;

  double hours_ = 1, kept_ = 1, inflow_ = 0, most_gained_ = 0;
  double charged_ = 1, drained_ = 1;  // level per unit of power
  double bought_per_unit_ = 1, sold_per_unit_ = 1;
  Trade most_{};

  double buy_ = 0, sell_ = 0, wear_ = 0, load_ = 0;
  Trade at_{};
  std::array<Leg, kMostLegs> legs_{};
  std::size_t count_ = 0;
};

}  // namespace addsup::storage
