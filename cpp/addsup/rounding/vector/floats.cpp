// A float times a power of ten is within 2^-52 of its size from the printed decimal times the same.
#include "addsup/rounding/vector/floats.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <vector>

#include "addsup/amounts/steps.hpp"
#include "addsup/rounding/paced.hpp"
#include "addsup/support/huge_pages.hpp"

namespace addsup::rounding {
namespace {

constexpr std::size_t kBlock = 512;

// For magnitudes under 2^51. Unlike std::rint it vectorises on every processor.
double nearest(double value) { return (value + 0x1.8p52) - 0x1.8p52; }

struct Totals {
  double steps = 0, rest = 0, magnitude = 0;
};

template <bool kMultiply>
struct Scale {
  double power;  // of ten, with the exponent |decimals|

  [[nodiscard]] double to_steps(double value) const {
    return kMultiply ? value * power : value / power;
  }
  [[nodiscard]] double from_steps(double steps) const {
    return kMultiply ? steps / power : steps * power;
  }
};

template <bool kMultiply>
class Filter {
 public:
  Filter(std::span<const double> x, FloatRounding how, double scale, std::span<double> rounded,
         Budget& budget)
      : x_(x), how_(how), scale_{scale}, rounded_(rounded), budget_(budget), pacer_(budget) {}

  bool run() {
    const Totals totals = round_each();
    if (!(totals.magnitude < 0x1p50)) return false;
    const auto count = static_cast<double>(x_.size());
    // No amount, and no sum of them, is further than this from its float.
    const double doubt = (totals.magnitude + count * (kBlock + count / kBlock)) * 0x1p-51;
    const double miss = nearest(totals.rest), total = totals.steps + totals.rest;
    const bool is_clear = std::abs(totals.rest - miss) < 0.5 - Tolerance::kWidest - doubt &&
                          std::abs(total) > 2 * doubt;
    // Evenly spread remainders put twice the amounts that are needed in the first band.
    double band = (2 * std::abs(miss) + 16) / count + 4 * doubt;
    while (is_clear && band < 0.25) {
      if (settle_band(band, doubt, static_cast<std::int64_t>(miss), total < 0)) return true;
      band *= 8;
    }
    settle_all();
    return true;
  }

 private:
  Totals round_each() {
    Totals totals;
    const Scale<kMultiply> scale = scale_;  // a copy that no store can alias
    for (std::size_t start = 0; start < x_.size(); start += kBlock) {
      pacer_.poll(kBlock);
      const std::size_t end = std::min(start + kBlock, x_.size());
      // Sums in lanes of their own, so that the compiler may vectorise them.
      constexpr std::size_t kLanes = 4;
      std::array<double, kLanes> steps{}, rest{}, magnitude{};
      const auto take = [&, in = x_.data()](std::size_t i, std::size_t lane) {
        const double exact = scale.to_steps(in[i]), whole = nearest(exact);
        steps[lane] += whole;
        rest[lane] += exact - whole;
        magnitude[lane] += std::abs(exact);
      };
      std::size_t i = start;
      for (; i + kLanes <= end; i += kLanes) {
        for (std::size_t lane = 0; lane < kLanes; ++lane) take(i + lane, lane);
      }
      for (; i < end; ++i) take(i, 0);
      totals.steps += std::reduce(steps.begin(), steps.end());
      totals.rest += std::reduce(rest.begin(), rest.end());
      totals.magnitude += std::reduce(magnitude.begin(), magnitude.end());
      for (i = start; i < end; ++i) rounded_[i] = scale.from_steps(nearest(scale.to_steps(x_[i])));
    }
    return totals;
  }

  // Decides among the amounts within `band` of a half, if enough of them can go the needed way.
  bool settle_band(double band, double doubt, std::int64_t miss, bool negative) {
    std::vector<std::size_t> places;
    std::vector<double> close;
    std::int64_t steps = miss, movable = 0;
    paced(x_.size(), pacer_, [&, in = x_.data(), edge = 0.5 - band](std::size_t i) {
      const double exact = scale_.to_steps(in[i]), whole = nearest(exact), rest = exact - whole;
      if (std::abs(rest) <= edge) [[likely]] {
        return;
      }
      places.push_back(i);
      close.push_back(in[i]);
      steps += static_cast<std::int64_t>(whole);
      movable += (miss < 0 ? -rest : rest) > edge + 2 * doubt ? 1 : 0;
    });
    if (movable < std::abs(miss)) return false;
    convert(close);
    Ups ups(close.size());
    round_largest(remainders_, steps - std::reduce(wholes_.begin(), wholes_.end()), negative, ups,
                  pacer_);
    paced(places.size(), pacer_, [&](std::size_t k) {
      rounded_[places[k]] = scale_.from_steps(static_cast<double>(wholes_[k] + ups[k]));
    });
    return true;
  }

  void settle_all() {
    const StepCounts counts = convert(x_);
    const std::array<std::int64_t, 1> end{std::ssize(x_)},
        floor{std::reduce(wholes_.begin(), wholes_.end())};
    const Noise noise{x_, scale_.to_steps(how_.relative_noise), !counts.exact};
    const Ups ups = round_vector({{remainders_, counts.denominator}, noise, end, floor, {}, {}},
                                 Method::nearest, how_.halves, 0, pacer_);
    paced(x_.size(), pacer_, [&](std::size_t i) {
      rounded_[i] = scale_.from_steps(static_cast<double>(wholes_[i] + ups[i]));
    });
  }

  StepCounts convert(std::span<const double> amounts) {
    wholes_.resize(amounts.size());
    remainders_.resize(amounts.size());
    return count_steps(amounts, {1, 1, -how_.decimals}, wholes_, remainders_, budget_);
  }

  std::span<const double> x_;
  FloatRounding how_;
  Scale<kMultiply> scale_;
  std::span<double> rounded_;
  Budget& budget_;
  Pacer pacer_;
  HugeVector<std::int64_t> wholes_, remainders_;
};

}  // namespace

bool round_floats(std::span<const double> x, FloatRounding how, std::span<double> rounded,
                  Budget& budget) {
  constexpr int kExactTens = 22;
  if (std::abs(how.decimals) > kExactTens) return false;
  if (x.empty()) return true;
  double scale = 1;
  for (int k = 0; k < std::abs(how.decimals); ++k) scale *= 10;
  return how.decimals >= 0 ? Filter<true>(x, how, scale, rounded, budget).run()
                           : Filter<false>(x, how, scale, rounded, budget).run();
}

}  // namespace addsup::rounding
