// Building and rounding a table of exact sums.
#include "addsup/summation/partials.hpp"

#include <algorithm>
#include <span>
#include <stdexcept>
#include <utility>

#include "addsup/summation/exact_moments.hpp"
#include "addsup/summation/printed_sum.hpp"

namespace addsup::summation {

PartialsBuilder::PartialsBuilder(std::size_t outputs) : rows_(outputs) {
  partials_.flags.resize(outputs);
  partials_.counts.resize(outputs);
}

void PartialsBuilder::put(std::size_t output, std::span<const std::int64_t> digits, int low,
                          std::uint8_t flags, std::size_t count) {
  rows_[output] = {packed_.size(), low, static_cast<int>(digits.size())};
  packed_.insert(packed_.end(), digits.begin(), digits.end());
  partials_.flags[output] = count == 0 ? 0 : flags;
  partials_.counts[output] = static_cast<std::int64_t>(count);
  if (digits.empty()) return;
  low_ = std::min(low_, low);
  high_ = std::max(high_, low + rows_[output].size);
}

Partials PartialsBuilder::finish(Budget& budget) {
  if (low_ >= high_) return std::move(partials_);
  partials_.low = low_;
  partials_.width = high_ - low_;
  partials_.digits.reserve(rows_.size() * partials_.width);
  Pacer pacer(budget);
  for (const Row& row : rows_) {
    const std::size_t first = partials_.digits.size();
    partials_.digits.resize(first + partials_.width);
    if (row.size > 0) {
      std::copy_n(&packed_[row.start], row.size, &partials_.digits[first + (row.low - low_)]);
    }
    pacer.poll();
  }
  return std::move(partials_);
}

void PartialsView::check(std::size_t rows, bool printed) const {
  const int lowest = printed ? PrintedSum::kLowest : ExactSum::kLowest;
  const int limbs = printed ? PrintedSum::kLimbs : ExactSum::kLimbs;
  const bool fits = low >= lowest && low <= lowest + limbs &&
                    width <= static_cast<std::size_t>(lowest + limbs - low);
  if (!fits || digits.size() != rows * width || flags.size() != rows || counts.size() != rows) {
    throw std::invalid_argument("the partial sums are malformed");
  }
}

std::vector<double> round_partials(const PartialsView& first, const PartialsView& second,
                                   const Measure& measure, Budget& budget) {
  std::vector<double> out(first.flags.size());
  const bool both = takes_second(measure.statistic);
  first.check(out.size(), measure.printed);
  if (both) second.check(out.size(), false);
  Pacer pacer(budget);
  ExactMoments total;
  PrintedSum printed;
  for (std::size_t k = 0; k < out.size(); ++k, pacer.poll(first.width + 1)) {
    if (measure.printed) {
      printed.clear();
      first.add_row(k, printed);
      out[k] = printed.round(measure, first.counts[k]);
      continue;
    }
    total.clear();
    first.add_row(k, total.first);
    if (both) second.add_row(k, total.second);
    out[k] = total.round(measure, first.counts[k]);
  }
  return out;
}

}  // namespace addsup::summation
