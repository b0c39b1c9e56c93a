// Building and rounding a table of exact sums.
#include "addsup/summation/partials.hpp"

#include <algorithm>
#include <span>
#include <stdexcept>
#include <utility>

namespace addsup::summation {

PartialsBuilder::PartialsBuilder(std::size_t outputs) : rows_(outputs) {
  partials_.flags.resize(outputs);
  partials_.counts.resize(outputs);
}

void PartialsBuilder::put(std::size_t output, ExactSum& total, std::size_t count) {
  const auto digits = total.digits();
  rows_[output] = {packed_.size(), total.low(), static_cast<int>(digits.size())};
  packed_.insert(packed_.end(), digits.begin(), digits.end());
  partials_.flags[output] = count == 0 ? 0 : total.flags();
  partials_.counts[output] = static_cast<std::int64_t>(count);
  if (digits.empty()) return;
  low_ = std::min(low_, total.low());
  high_ = std::max(high_, total.low() + rows_[output].size);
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

std::vector<double> round_partials(const PartialsView& partials, Format format, bool mean,
                                   Budget& budget) {
  const std::size_t outputs = partials.flags.size();
  if (partials.low < 0 || partials.low + partials.width > ExactSum::kLimbs ||
      partials.digits.size() != outputs * partials.width || partials.counts.size() != outputs) {
    throw std::invalid_argument("the partial sums are malformed");
  }
  std::vector<double> out(outputs);
  Pacer pacer(budget);
  ExactSum total;
  for (std::size_t k = 0; k < outputs; ++k) {
    const auto row = partials.digits.subspan(k * partials.width, partials.width);
    total.clear();
    total.merge(row, partials.low, partials.flags[k]);
    out[k] = total.round(format, mean ? partials.counts[k] : 1);
    pacer.poll();
  }
  return out;
}

}  // namespace addsup::summation
