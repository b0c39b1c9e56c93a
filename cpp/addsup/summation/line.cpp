// Feeds the terms of one output to the sums that its statistic needs.
#include "addsup/summation/line.hpp"

#include <algorithm>
#include <cassert>
#include <cmath>
#include <limits>

#include "addsup/summation/bulk_sum.hpp"
#include "addsup/summation/estimate_kernel.hpp"
#include "addsup/summation/pieces.hpp"

namespace addsup::summation {
namespace {

// Values that two passes read go in blocks that are still in the cache for the second.
constexpr std::size_t kCached = 2 * kBufferSize;

}  // namespace

std::size_t Line::add(Place base, Moments& total) {
  const Statistic statistic = job_.measure.statistic;
  const Care care = care_for(terms_);
  Source source = job_.source;
  if (takes_squares(statistic)) source.gap = center(base);
  const auto piece = [&](Moments& to, std::size_t begin, std::size_t end) {
    if (takes_weights(statistic)) {
      const bool both = takes_second(statistic);
      return feed_pairs(source, job_.weights, job_.summed, base, begin, end, both ? kCached : kTask,
                        [&](auto x, auto w) {
                          ADDSUP_DISPATCH(add_products(to.first, x, w));
                          if (both) ADDSUP_DISPATCH(add_run(to.second, w, care));
                        });
    }
    return feed(source, job_.summed, base, begin, end, [&](auto x) {
      if (takes_squares(statistic)) return ADDSUP_DISPATCH(add_deviations(to, x, source.gap));
      ADDSUP_DISPATCH(add_run(to.first, x, care));
    });
  };
  return in_pieces(total, terms_, threads_, budget_, piece);
}

std::size_t Line::add(Place base, ExactMoments& total) {
  const Statistic statistic = job_.measure.statistic;
  const auto piece = [&](ExactMoments& to, std::size_t begin, std::size_t end) {
    BulkSum first(to.first);
    BulkSum second(to.second);
    const auto pairs = [&](auto x, auto w) {
      first.add_products(x, w);
      if (takes_second(statistic)) second.add(w);
    };
    const auto values = [&](auto x) {
      if (!takes_squares(statistic)) return first.add(x);
      for (std::size_t done = 0; done < x.size(); done += kCached) {
        const auto block = x.subspan(done, std::min(kCached, x.size() - done));
        first.add(block);
        second.add_products(block, block);
      }
    };
    const std::size_t count =
        takes_weights(statistic)
            ? feed_pairs(job_.source, job_.weights, job_.summed, base, begin, end, kCached, pairs)
            : feed(job_.source, job_.summed, base, begin, end, values);
    first.flush();
    second.flush();
    return count;
  };
  pacer_.poll(terms_ + 1);
  return in_pieces(total, terms_, threads_, budget_, piece);
}

std::size_t Line::add(Place base, PrintedSum& total) {
  assert(job_.source.format.bytes == kDouble.bytes);
  const auto piece = [&](PrintedSum& to, std::size_t begin, std::size_t end) {
    return feed(job_.source, job_.summed, base, begin, end, [&]<class T>(std::span<const T> x) {
      if constexpr (std::is_same_v<T, double>) to.add(x);
    });
  };
  pacer_.poll(terms_ + 1);
  return in_pieces(total, terms_, threads_, budget_, piece);
}

// Passes ever longer runs to take(span), until it returns true.
template <class Take>
void Line::look_through(const Source& source, Place base, const Take& take) {
  bool done = false;
  for (std::size_t begin = 0; begin < terms_ && !done;) {
    const std::size_t end = std::min(terms_, begin + std::clamp<std::size_t>(begin, 16, kTask));
    feed(source, job_.summed, base, begin, end, [&](auto run) { done = done || take(run); });
    pacer_.poll(end - begin);
    begin = end;
  }
}

bool Line::has_nan(Place base) {
  bool found = false;
  look_through(job_.source, base, [&](auto run) {
    return found = std::ranges::any_of(run, [](double value) { return std::isnan(value); });
  });
  return found;
}

// One of the values, if the first few agree in their leading ten bits; else 0. Either way the fast
// pass can subtract it exactly, and the variance seldom cancels more than 20 of an estimate's bits.
double Line::center(Place base) {
  Source marked = job_.source;
  marked.gap = std::numeric_limits<double>::quiet_NaN();
  double first = 0;
  double farthest = 0;
  std::size_t seen = 0;
  look_through(marked, base, [&](auto run) {
    for (const double value : run) {
      if (std::isnan(value)) continue;
      if (seen == 0) first = value;
      farthest = std::max(farthest, std::abs(value - first));
      if (++seen == 16) return true;
    }
    return false;
  });
  return farthest <= std::abs(first) * 0x1p-10 ? first : 0;
}

bool Line::looks_wide(Place base) const {
  constexpr std::size_t kSample = 512;
  const Statistic statistic = job_.measure.statistic;
  if (terms_ < 64 * kSample || job_.source.format.bytes != kDouble.bytes) return false;
  if (takes_weights(statistic) || takes_squares(statistic)) return false;
  double largest = 0;
  std::size_t tiny = 0;
  feed(job_.source, job_.summed, base, 0, kSample, [&](auto run) {
    for (const double value : run) largest = std::max(largest, std::abs(value));
    for (const double value : run) tiny += value != 0 && std::abs(value) < largest * 0x1p-50;
  });
  return tiny > kSample / 8;
}

}  // namespace addsup::summation
