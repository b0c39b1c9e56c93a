// The steps of SizeSearch.
#include "addsup/subsets/size_search.hpp"

#include <algorithm>
#include <cassert>
#include <numeric>
#include <utility>

namespace addsup::subsets {
namespace {

// The first position in [first, end) at which `passed` holds, or `end`. It holds from there on.
template <class Test>
std::size_t first_where(std::size_t first, std::size_t end, const Test& passed) {
  if (first >= end || passed(first)) return first;
  for (std::size_t count = end - first; count > 1;) {
    const std::size_t half = count / 2;
    first += passed(first + half) ? 0 : half;
    count -= half;
  }
  return first + 1;
}

}  // namespace

void SizeSearch::start(std::int64_t high, std::size_t min_size, std::size_t max_size) {
  assert(min_size > 0);
  high_ = high;
  size_ = min_size - 1;
  max_size_ = std::min(max_size, runs_.size());
  frames_.clear();
  wanted_ = true;
  charged_ = steps_;
}

void SizeSearch::run(const Visitor& visit, Pacer& pacer) {
  visit_ = &visit;
  while (wanted_ && (!frames_.empty() || size_ < max_size_)) {
    // Pairs take a pass over the amounts, which a small quota must be able to refuse beforehand.
    const std::size_t ahead = frames_.empty() && size_ == 1 ? runs_.size() : 0;
    pacer.spend(steps_ - std::exchange(charged_, steps_) + ahead);
    if (steps_ >= next_growth_) {
      next_growth_ = steps_ + kGrowEvery;
      sieve_.grow(static_cast<double>(steps_), size_);
      pacer.report(size_, max_size_ + 1);
    }
    if (!frames_.empty()) {
      step();
      continue;
    }
    ++size_;
    ++steps_;
    if (!size_is_possible()) continue;
    pattern_.resize(size_);
    open(0, size_, high_);
  }
}

bool SizeSearch::size_is_possible() {
  const std::int64_t least = runs_.total(runs_.size() - size_, size_);
  if (least > high_ || runs_.total(0, size_) < high_ - width_) return false;
  if (size_ < 3 || runs_.size() < 16) return true;  // as quick to search as to rule out
  // Subsets of one size differ by multiples of the spacing: 100, if all prices end in .99.
  if (spacing_ < 0) {
    spacing_ = 0;
    for (std::size_t at = 1; at < runs_.size() && spacing_ != 1; ++at) {
      spacing_ = std::gcd(spacing_, runs_.amounts[at - 1] - runs_.amounts[at]);
    }
  }
  if (spacing_ > 1 && (high_ - least) % spacing_ > width_) return false;
  return sieve_.allows(0, size_, high_);
}

void SizeSearch::open(std::size_t first, std::size_t count, std::int64_t rest) {
  if (count == 1) return finish_singles(first, rest);
  if (count == 2) return finish_pairs(first, rest);
  const std::size_t n = runs_.size();
  const std::int64_t largest = rest - runs_.total(n - count + 1, count - 1);
  // The first of a run is also the first that is small enough, so patterns keep their form.
  const std::size_t next = first_where(
      first, n - count + 1, [&](std::size_t at) { return runs_.amounts[at] <= largest; });
  frames_.push_back({first, next, count, rest, patterns_});
  steps_ += 4;
}

void SizeSearch::step() {
  Frame& frame = frames_.back();
  const std::size_t count = frame.count, last = runs_.size() - count;
  const std::int64_t rest = frame.rest, least = rest - width_;
  for (std::size_t at = frame.next; at <= last && runs_.total(at, count) >= least;
       at = runs_.run_end[at]) {
    // Now and then the Sieve is asked about all that remains of the frame.
    if (++steps_ % 16 == 0 && !sieve_.allows(at, count, rest)) break;
    const std::int64_t left = rest - runs_.amounts[at];
    if (!sieve_.allows(at + 1, count - 1, left)) continue;
    frame.next = runs_.run_end[at];
    pattern_[size_ - count] = at;
    return open(at + 1, count - 1, left);
  }
  if (frame.patterns == patterns_) sieve_.remember(frame.first, count, rest);
  frames_.pop_back();
}

void SizeSearch::finish_pairs(std::size_t first, std::int64_t rest) {
  const std::vector<std::int64_t>& amounts = runs_.amounts;
  const std::size_t n = runs_.size();
  const std::int64_t least = rest - width_;
  // Two pointers close in: `small` is the last position whose amount is large enough for `large`.
  std::size_t large = first, small = n - 1;
  steps_ += 2;
  while (large < small) {
    ++steps_;
    const std::int64_t total = amounts[large] + amounts[small];
    if (total >= least && total <= rest) [[unlikely]] {
      pattern_[size_ - 2] = large;
      finish_singles(large + 1, rest - amounts[large]);
      if (!wanted_) return;
      large = runs_.run_end[large];
      continue;
    }
    const auto above = static_cast<std::size_t>(total > rest);
    large += above;
    small -= 1 - above;
  }
}

void SizeSearch::finish_singles(std::size_t first, std::int64_t rest) {
  const std::vector<std::int64_t>& amounts = runs_.amounts;
  const std::size_t n = runs_.size();
  for (std::size_t at = first_where(first, n, [&](std::size_t k) { return amounts[k] <= rest; });
       wanted_ && at < n && amounts[at] >= rest - width_; at = runs_.run_end[at]) {
    pattern_.back() = at;
    ++patterns_;
    wanted_ = (*visit_)(pattern_);
  }
}

}  // namespace addsup::subsets
