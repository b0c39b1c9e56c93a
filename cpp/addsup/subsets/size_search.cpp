// The steps of SizeSearch. Each returns whether the search should go on.
#include "addsup/subsets/size_search.hpp"

namespace addsup::subsets {
namespace {

constexpr std::uint64_t kCheckEvery = 1 << 11;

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

SizeSearch::SizeSearch(const Ledger& ledger, std::size_t max_size, Collector& collector,
                       Budget& budget)
    : ledger_(ledger),
      collector_(collector),
      budget_(budget),
      sieve_(ledger, budget),
      width_(ledger.high - ledger.low),
      max_size_(std::min(max_size, ledger.size())),
      next_check_(kCheckEvery) {}

bool SizeSearch::run(double effort) {
  while (true) {
    if (spent_ >= next_check_) {
      next_check_ = spent_ + kCheckEvery;
      sieve_.grow(static_cast<double>(spent_), size_);
      budget_.report(static_cast<double>(size_ - 1) / static_cast<double>(max_size_));
      if (budget_.expired()) {
        collector_.stop(Stop::time);
        return true;
      }
      if (static_cast<double>(spent_) >= effort) return false;
    }
    if (!frames_.empty()) {
      if (!step()) return true;
      continue;
    }
    if (size_ == max_size_) return true;
    pattern_.resize(++size_);
    ++spent_;
    if (sieve_.allows(0, size_, ledger_.high) && !open(0, size_, ledger_.high)) return true;
  }
}

bool SizeSearch::open(std::size_t first, std::size_t count, std::int64_t rest) {
  if (count == 1) return finish_singles(first, rest);
  if (count == 2) return finish_pairs(first, rest);
  const std::size_t n = ledger_.size();
  const std::int64_t largest = rest - ledger_.total(n - count + 1, count - 1);
  // The first of a run is also the first that is small enough, so patterns keep their form.
  const std::size_t next = first_where(
      first, n - count + 1, [&](std::size_t at) { return ledger_.amounts[at] <= largest; });
  frames_.push_back({first, next, count, rest, patterns_});
  spent_ += 4;
  return true;
}

bool SizeSearch::step() {
  Frame& frame = frames_.back();
  const std::size_t count = frame.count, last = ledger_.size() - count;
  const std::int64_t rest = frame.rest, least = rest - width_;
  for (std::size_t at = frame.next; at <= last && ledger_.total(at, count) >= least;
       at = ledger_.run_end[at]) {
    ++spent_;
    const std::int64_t left = rest - ledger_.amounts[at];
    if (!sieve_.allows(at + 1, count - 1, left)) continue;
    frame.next = ledger_.run_end[at];
    pattern_[size_ - count] = at;
    return open(at + 1, count - 1, left);
  }
  if (frame.patterns == patterns_) sieve_.remember(frame.first, count, rest);
  frames_.pop_back();
  return true;
}

bool SizeSearch::finish_pairs(std::size_t first, std::int64_t rest) {
  const std::vector<std::int64_t>& amounts = ledger_.amounts;
  const std::size_t n = ledger_.size();
  const std::int64_t least = rest - width_;
  // Two pointers close in: `small` is the last position whose amount is large enough for `large`.
  std::size_t large = first, small = n - 1;
  spent_ += 2;
  while (large < small) {
    ++spent_;
    const std::int64_t total = amounts[large] + amounts[small];
    if (total >= least && total <= rest) [[unlikely]] {
      pattern_[size_ - 2] = large;
      if (!finish_singles(large + 1, rest - amounts[large])) return false;
      large = ledger_.run_end[large];
      continue;
    }
    const auto above = static_cast<std::size_t>(total > rest);
    large += above;
    small -= 1 - above;
  }
  return true;
}

bool SizeSearch::finish_singles(std::size_t first, std::int64_t rest) {
  const std::vector<std::int64_t>& amounts = ledger_.amounts;
  const std::size_t n = ledger_.size();
  for (std::size_t at = first_where(first, n, [&](std::size_t k) { return amounts[k] <= rest; });
       at < n && amounts[at] >= rest - width_; at = ledger_.run_end[at]) {
    pattern_.back() = at;
    if (!emit()) return false;
  }
  return true;
}

bool SizeSearch::emit() {
  ++patterns_;
  if (collector_.accepts(pattern_)) return collector_.add(pattern_);
  if (!budget_.expired()) return true;
  collector_.stop(Stop::time);
  return false;
}

}  // namespace addsup::subsets
