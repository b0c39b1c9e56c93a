// Coordinate ascent on a smoothed dual. Plain coordinate ascent sticks at once where costs tie, as
// they do in any table of counts. So a choice whose reduced cost lies within half a band of zero is
// taken in part, and each sum in turn moves its price by a Newton step toward the right count.
// The band starts at half a step, which is quickest for a few passes, and then narrows.
#include "addsup/rounding/sums/prices.hpp"

#include <algorithm>
#include <cmath>

#include "addsup/rounding/paced.hpp"

namespace addsup::rounding {
namespace {

// Successive over-relaxation: sums that overlap undo part of each other's moves.
constexpr double kOvershoot = 1.5;

float sign_of(Term term) { return static_cast<float>(1 - 2 * is_negative(term)); }

void adjust_price(const System& system, std::size_t j, float band, Prices& prices, Pacer& pacer) {
  const System::Sum& sum = system.sums[j];
  const std::span<const Term> terms = system.of_sum[j];
  float* const reduced = prices.reduced.data();
  const float half = band / 2;
  double held_back = 0;
  std::int32_t in_band = 0;
  const auto take = [&](float cost) {
    held_back += std::min(std::max(cost, -half), half);
    in_band += std::abs(cost) < half ? 1 : 0;
  };
  paced(terms.size(), pacer,
        [&](std::size_t k) { take(reduced[index_of(terms[k])] * sign_of(terms[k])); });
  // A sum with two counts is one more term, raised when it stays low.
  if (sum.high > sum.low) take(prices.of_sum[j] - system.in_steps(system.cost(sum)));
  const double choices = static_cast<double>(terms.size()) + sum.high - sum.low;
  const double surplus = (choices / 2 - sum.high) * band - held_back;
  const float move =
      std::clamp(static_cast<float>(kOvershoot * surplus / (in_band + 1)), -half, half);
  prices.of_sum[j] += move;
  paced(terms.size(), pacer,
        [&](std::size_t k) { reduced[index_of(terms[k])] += move * sign_of(terms[k]); });
}

}  // namespace

Prices find_prices(const System& system, int passes, Pacer& pacer) {
  Prices prices{std::vector<float>(system.sums.size()), HugeVector<float>(system.figures())};
  paced(system.figures(), pacer,
        [&](std::size_t i) { prices.reduced[i] = system.in_steps(system.cost(i)); });
  for (int pass = 0; pass < passes; ++pass) {
    const float band = 2 / (4 + static_cast<float>(pass));
    for (std::size_t j = 0; j < system.sums.size(); ++j) {
      pacer.spend(1 + system.of_sum[j].size());
      adjust_price(system, j, band, prices, pacer);
    }
  }
  return prices;
}

Relaxation::Relaxation(const System& system, std::span<const float> prices, Pacer& pacer)
    : system_(system),
      tick_(std::max<std::int64_t>(system.one >> 20, 1)),
      prices_(system.sums.size()) {
  const double ticks = static_cast<double>(system.one) / static_cast<double>(tick_);
  paced(prices.size(), pacer,
        [&](std::size_t j) { prices_[j] = static_cast<std::int64_t>(prices[j] * ticks); });
  for (std::size_t i = 0; i < system.figures(); ++i) {
    pacer.poll(1 + system.of_figure[i].size());
    const Int128 cost = prices.empty() ? system.cost(i) : reduced_cost(i);
    bound_ += system.remainder[i] + (cost & (cost >> 127));
  }
  paced(system.sums.size(), pacer, [&](std::size_t j) {
    const System::Sum& sum = system.sums[j];
    bound_ += system.error(sum, sum.low) - Int128{prices_[j]} * tick_ * (sum.low - sum.negatives);
    if (sum.high > sum.low) bound_ += std::min<Int128>(reduced_cost_of_sum(j), 0);
  });
}

Int128 Relaxation::reduced_cost(std::size_t figure) const {
  std::int64_t charge = 0;
  for (const Term term : system_.of_figure[figure]) {
    charge += prices_[index_of(term)] * (1 - 2 * is_negative(term));
  }
  return system_.cost(figure) + Int128{charge} * tick_;
}

}  // namespace addsup::rounding
