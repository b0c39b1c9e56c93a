// Local search for a rounding that keeps every sum, and then for one with less error.
//
// The search lowers a penalised cost: the reduced costs of prices.hpp, plus each sum's weight for
// every step that its count lies outside [low, high]. To mend a missed sum is to flip the figure of
// it that lowers this cost most, or if none does, to raise its weight (Morris's breakout method).
// A figure that has just been flipped is tabu. To lower the error, a trial flips one figure, mends
// what that breaks, and is undone if the rounding has become worse.
//
// Memory is linear. Effort is counted in terms read, so every run gives the same answer.
#pragma once

#include <cstdint>
#include <vector>

#include "addsup/rounding/random.hpp"
#include "addsup/rounding/sums/prices.hpp"
#include "addsup/rounding/sums/system.hpp"

namespace addsup::rounding {

// Between calls the search stands at its best rounding. After the Pacer has thrown, only that
// rounding and its score may be used.
class LocalSearch {
 public:
  // How fast weights grow, in steps of error. Slow growth gives about 1% less error, and fast
  // growth finds roundings sooner where they are rare.
  static constexpr float kGentleRise = 0.1F, kSteepRise = 0.3F;

  LocalSearch(const System& system, const Prices& prices, const Ups& start, Pacer& pacer);

  // Mends until all sums are kept, or `patience` units of work have kept no more of them.
  void keep_sums(std::size_t patience, float rise);

  // Spends so much work on trials, unless all sums are kept with an error of `enough` or less.
  void run_trials(std::size_t work, Int128 enough);

  // Takes a rounding that was found elsewhere, if it is better.
  void offer(const Ups& ups);

  [[nodiscard]] const Ups& best() const { return best_; }
  [[nodiscard]] const Score& best_score() const { return best_score_; }

  // How often each sum has had to be mended.
  [[nodiscard]] std::vector<std::uint32_t> times_mended() const;

 private:
  struct Figure {
    float cost;                // the reduced cost of flipping it
    std::uint32_t flipped_at;  // by clock_
  };

  // A missed sum is queued for mending, unless it is set aside because a trial did not break it.
  static constexpr std::int32_t kKept = -1, kSetAside = -2;

  struct Sum {
    std::int32_t count, low, high;
    std::int32_t place;  // in queue_, or one of the two above
    float cost;          // the reduced cost of high over low
    float weight;
    std::uint32_t mended;
  };

  void refresh(std::int32_t j);
  void enqueue(std::int32_t j);
  [[nodiscard]] float change(std::int32_t figure) const;
  void flip(std::int32_t figure);
  std::int32_t next_to_mend();
  void mend(std::int32_t j, float rise);
  std::int32_t cheap_figure();
  void finish_trial();
  void set_missed_aside();
  void scale_weights(float factor);
  void commit();
  void roll_back();

  const System& system_;
  Pacer& pacer_;
  Random random_{0};
  Ups ups_, best_;
  Score score_, best_score_;
  HugeVector<Figure> figures_;
  std::vector<Sum> sums_;
  // Two for each sum: what the penalised cost gains if its count rises, and if it falls.
  std::vector<float> slopes_;
  std::vector<std::int32_t> queue_;
  std::vector<std::int32_t> changed_;  // the figures flipped since the best rounding, once each
  Ups is_changed_;
  std::vector<std::int32_t> weighted_;  // the sums whose weight has grown
  std::uint32_t clock_ = 1U << 10;      // so that no figure starts tabu
  float trial_cost_ = 0;                // the reduced cost that this trial has added
  std::int32_t trial_figure_ = -1;      // tabu throughout its trial
};

}  // namespace addsup::rounding
