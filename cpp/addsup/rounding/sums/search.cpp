// The moves of LocalSearch. Its constants were chosen on tables of counts with two to four axes.
#include "addsup/rounding/sums/search.hpp"

#include <algorithm>
#include <array>
#include <cassert>
#include <limits>
#include <utility>

#include "addsup/rounding/paced.hpp"

namespace addsup::rounding {
namespace {

// In steps of error. Weights start low, so that cheap flips are tried first.
constexpr float kFirstWeight = 0.3F;

// A mend compares at most so many figures, so that a grand total costs no more than a long line.
constexpr std::size_t kCandidates = 128;

constexpr float kNoFlip = std::numeric_limits<float>::infinity();

}  // namespace

LocalSearch::LocalSearch(const System& system, const Prices& prices, const Ups& start, Pacer& pacer)
    : system_(system),
      pacer_(pacer),
      ups_(start),
      best_(start),
      figures_(system.figures()),
      sums_(system.sums.size()),
      slopes_(2 * system.sums.size()),
      is_changed_(system.figures()) {
  const std::vector<std::int32_t> counts = system.counts(ups_, pacer);
  score_ = best_score_ = system.score(ups_, counts, pacer);
  paced(figures_.size(), pacer, [&](std::size_t i) {
    figures_[i] = {prices.reduced[i] * static_cast<float>(1 - 2 * ups_[i]), 0};
  });
  paced(sums_.size(), pacer, [&](std::size_t j) {
    const System::Sum& sum = system.sums[j];
    const float cost = system.in_steps(system.cost(sum)) - prices.of_sum[j];
    sums_[j] = {counts[j], sum.low, sum.high, kKept, cost, kFirstWeight, 0};
    refresh(static_cast<std::int32_t>(j));
  });
}

void LocalSearch::keep_sums(std::size_t patience, float rise) {
  std::size_t mends = 0;
  for (std::size_t last = pacer_.work(); !queue_.empty() && pacer_.work() - last < patience;) {
    mend(next_to_mend(), rise);
    // Old weights fade, or they would come to drown the new. The wait pays for the pass.
    if (++mends > 3 * weighted_.size()) {
      mends = 0;
      scale_weights(0.9F);
    }
    if (score_ < best_score_) {
      if (score_.missed != best_score_.missed) last = pacer_.work();
      commit();
    }
  }
  roll_back();
  scale_weights(0);
}

void LocalSearch::run_trials(std::size_t work, Int128 enough) {
  const std::size_t end = pacer_.work() + work;
  std::vector<std::int32_t> missed;
  std::size_t trials = 0;
  while (pacer_.work() < end && best_score_ > Score{0, 0, enough}) {
    if (missed.empty() && best_score_.missed > 0) {
      pacer_.spend(sums_.size());
      for (std::int32_t j = 0; j < std::ssize(sums_); ++j) {
        if (sums_[j].place != kKept) missed.push_back(j);
      }
    }
    set_missed_aside();
    // Missed sums matter more than error, so they get three trials in four.
    if (++trials % 4 != 0 && !missed.empty()) {
      if (sums_[missed.back()].place == kSetAside) enqueue(missed.back());
      missed.pop_back();
    } else {
      flip(trial_figure_ = cheap_figure());
    }
    finish_trial();
  }
  paced(sums_.size(), pacer_, [&](std::size_t j) {
    if (sums_[j].place == kSetAside) enqueue(static_cast<std::int32_t>(j));
  });
}

void LocalSearch::offer(const Ups& ups) {
  for (std::size_t i = 0; i < ups.size(); ++i) {
    pacer_.poll(1 + system_.of_figure[i].size());
    if (ups[i] != ups_[i]) flip(static_cast<std::int32_t>(i));
  }
  score_ < best_score_ ? commit() : roll_back();
}

std::vector<std::uint32_t> LocalSearch::times_mended() const {
  std::vector<std::uint32_t> times(sums_.size());
  std::ranges::transform(sums_, times.begin(), &Sum::mended);
  return times;
}

// Brings a sum's slopes and its place in the queue up to date with its count and weight.
void LocalSearch::refresh(std::int32_t j) {
  Sum& sum = sums_[j];
  const auto slope_above = [&](std::int32_t count) {
    return count < sum.low ? -sum.weight : count >= sum.high ? sum.weight : sum.cost;
  };
  slopes_[2 * j] = slope_above(sum.count);
  slopes_[2 * j + 1] = -slope_above(sum.count - 1);
  if (sum.count < sum.low || sum.count > sum.high) {
    if (sum.place == kKept) enqueue(j);
    return;
  }
  if (sum.place >= 0) {
    sums_[queue_.back()].place = sum.place;
    queue_[sum.place] = queue_.back();
    queue_.pop_back();
  }
  sum.place = kKept;
}

void LocalSearch::enqueue(std::int32_t j) {
  sums_[j].place = static_cast<std::int32_t>(queue_.size());
  queue_.push_back(j);
}

// What the penalised cost gains if the figure is flipped.
float LocalSearch::change(std::int32_t figure) const {
  float total = figures_[figure].cost;
  const int up = ups_[figure];
  for (const Term term : system_.of_figure[figure]) total += slopes_[term ^ up];
  return total;
}

void LocalSearch::flip(std::int32_t figure) {
  const int was_up = ups_[figure];
  ups_[figure] ^= 1;
  trial_cost_ += figures_[figure].cost;
  figures_[figure] = {-figures_[figure].cost, ++clock_};
  score_.error += (1 - 2 * was_up) * system_.cost(figure);
  if (std::exchange(is_changed_[figure], 1) == 0) changed_.push_back(figure);
  for (const Term term : system_.of_figure[figure]) {
    const std::int32_t j = index_of(term);
    const System::Sum& given = system_.sums[j];
    const std::int32_t before = sums_[j].count, after = before + 1 - 2 * is_negative(term ^ was_up);
    const int lost = int{given.keeps(before)} - int{given.keeps(after)};
    score_.error += system_.error(given, after) - system_.error(given, before);
    score_.missed += lost;
    score_.broken += given.firm ? lost : 0;
    if (given.keeps(before) && given.keeps(after)) trial_cost_ += slopes_[term ^ was_up];
    sums_[j].count = after;
    refresh(j);
  }
}

// Short sums go first: they have the fewest ways to be mended, and their flips would spoil the work
// on long ones. A draw among a few, and no strict order, lets no hopeless sum starve the rest.
std::int32_t LocalSearch::next_to_mend() {
  std::int32_t j = queue_[random_.below(std::ssize(queue_))];
  for (int k = 1; k < 8; ++k) {
    const std::int32_t other = queue_[random_.below(std::ssize(queue_))];
    if (system_.of_sum[other].size() < system_.of_sum[j].size()) j = other;
  }
  return j;
}

void LocalSearch::mend(std::int32_t j, float rise) {
  Sum& sum = sums_[j];
  const std::span<const Term> terms = system_.of_sum[j];
  const int raised = sum.count > sum.high ? 1 : 0;
  // Listed first and weighed after, so that the reads of a large table overlap.
  std::array<std::int32_t, kCandidates> candidates;
  std::size_t count = 0, seen = 0;
  for (std::size_t k = random_.below(std::ssize(terms)); seen < terms.size() && count < kCandidates;
       ++seen, k = k + 1 == terms.size() ? 0 : k + 1) {
    candidates[count] = index_of(terms[k]);
    count += (ups_[index_of(terms[k])] ^ is_negative(terms[k])) == raised ? 1 : 0;
  }
  for (const std::int32_t figure : std::span(candidates).first(count)) {
    __builtin_prefetch(system_.of_figure[figure].data());
    __builtin_prefetch(&figures_[figure]);
  }
  // A tenure that varies keeps the search out of cycles.
  const auto tenure = static_cast<std::uint32_t>(1 + random_.below(4));
  float least = kNoFlip;
  std::int32_t chosen = -1;
  std::size_t work = 16 + seen;
  for (const std::int32_t figure : std::span(candidates).first(count)) {
    if (clock_ - figures_[figure].flipped_at < tenure || figure == trial_figure_) continue;
    work += system_.of_figure[figure].size();
    if (const float gain = change(figure); gain < least) least = gain, chosen = figure;
  }
  ++sum.mended;
  if (least >= 0) {
    if (sum.weight == kFirstWeight) weighted_.push_back(j);
    if (system_.sums[j].firm) rise *= 2;
    sum.weight += rise;
    least -= rise;
    refresh(j);
    ++clock_;
  }
  if (least < 0) {
    flip(chosen);
    work += 8 * system_.of_figure[chosen].size();  // a flip writes where a weighing only reads
  }
  pacer_.spend(work);
}

// The best of a few, which favours figures that are in doubt and leaves none out.
std::int32_t LocalSearch::cheap_figure() {
  std::int32_t chosen = 0;
  float least = kNoFlip;
  for (int k = 0; k < 16; ++k) {
    const auto figure = static_cast<std::int32_t>(random_.below(std::ssize(figures_)));
    pacer_.spend(1 + system_.of_figure[figure].size());
    if (const float gain = change(figure); gain < least) least = gain, chosen = figure;
  }
  return chosen;
}

// A trial that has grown long, or has added over a step of error, seldom ends in a gain.
// Equal roundings are accepted, so that the search can cross the plateaus that ties make.
void LocalSearch::finish_trial() {
  for (int mends = 0; mends < 60 && !queue_.empty() && score_ >= best_score_; ++mends) {
    if (trial_figure_ >= 0 && trial_cost_ > 1) break;
    mend(next_to_mend(), kGentleRise);
  }
  score_ <= best_score_ ? commit() : roll_back();
  scale_weights(0);
  trial_figure_ = -1;
}

void LocalSearch::set_missed_aside() {
  for (const std::int32_t j : queue_) sums_[j].place = kSetAside;
  queue_.clear();
  trial_cost_ = 0;
}

void LocalSearch::scale_weights(float factor) {
  std::erase_if(weighted_, [&](std::int32_t j) {
    pacer_.poll();
    sums_[j].weight = std::max(kFirstWeight, sums_[j].weight * factor);
    refresh(j);
    return sums_[j].weight == kFirstWeight;
  });
}

void LocalSearch::commit() {
  for (const std::int32_t figure : changed_) {
    best_[figure] = ups_[figure];
    is_changed_[figure] = 0;
  }
  changed_.clear();
  best_score_ = score_;
}

void LocalSearch::roll_back() {
  for (const std::int32_t figure : changed_) {
    pacer_.poll(system_.of_figure[figure].size());
    if (ups_[figure] != best_[figure]) flip(figure);
  }
  assert(score_ == best_score_);
  commit();
}

}  // namespace addsup::rounding
