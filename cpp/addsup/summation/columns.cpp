// Cuts a table into tiles for the kernel: in place, or gathered where it has gaps or another
// format.
#include "addsup/summation/columns.hpp"

#include <algorithm>
#include <cassert>
#include <cmath>
#include <limits>

#include "addsup/summation/certify_kernel.hpp"
#include "addsup/summation/estimate_kernel.hpp"
#include "addsup/summation/gaps_kernel.hpp"

namespace addsup::summation {
namespace {

void clear(MomentTable::Estimates& estimates, std::size_t size) {
  std::fill_n(estimates.sum.begin(), size, -0.0);
  std::fill_n(estimates.error.begin(), size, 0.0);
  std::fill_n(estimates.doubt.begin(), size, 0.0);
}

void join_entry(MomentTable::Estimates& to, const MomentTable::Estimates& from, std::size_t k) {
  Estimate total = to.get(k);
  ADDSUP_DISPATCH(add_estimate(total, from.get(k)));
  to.set(k, total);
}

}  // namespace

void Columns::start(Axis across, std::size_t terms) {
  assert(across.size <= kWidth);
  across_ = across;
  clear(table_.first, padded_width());
  if (takes_second(statistic_)) clear(table_.second, padded_width());
  std::fill_n(table_.counts.begin(), padded_width(), static_cast<double>(terms));
}

void Columns::find_centers(const Walk& down, Place base, Pacer& pacer) {
  double* const centers = table_.centers.data();
  std::fill_n(centers, padded_width(), 0.0);
  if (down.size() == 0) return;
  Source marked = source_;
  marked.gap = std::numeric_limits<double>::quiet_NaN();
  if (marked.gather(base + down.at(0), across_, centers) == 0) return;
  for (std::size_t k = 0; k < across_.size; ++k) {
    for (std::size_t row = 1; std::isnan(centers[k]) && row < down.size(); ++row, pacer.poll()) {
      marked.gather(base + across_.step * k + down.at(row), {}, &centers[k]);
    }
  }
}

void Columns::add(Place first, Axis down, Care care) {
  const bool in_place =
      source_.native() && (!takes_weights(statistic_) ||
                           (weights_.native() && weights_.format.bytes == source_.format.bytes));
  // Rows that lie apart are streams, of which the cache follows only a few.
  const std::size_t fewest = !in_place ? 1
                             : down.step.stride() < across_.step.stride()
                                 ? kShortRow
                                 : 64 / source_.format.bytes;
  const std::size_t batch = std::max(kBufferSize / across_.size, fewest);
  for (std::size_t done = 0; done < down.size; done += batch) {
    const Place corner = first + down.step * done;
    const Axis rows{std::min(batch, down.size - done), down.step};
    if (!in_place) {
      add_gathered(corner, rows, care);
    } else if (source_.format.bytes == kDouble.bytes) {
      add_in_place<double>(corner, rows, care);
    } else {
      add_in_place<float>(corner, rows, care);
    }
  }
}

template <class T>
void Columns::add_in_place(Place corner, Axis down, Care care) {
  constexpr std::ptrdiff_t kBytes = sizeof(T);
  Tiles<T> tiles{{source_.at<T>(corner), down.step.value / kBytes, across_.step.value / kBytes},
                 {},
                 down.size,
                 across_.size};
  if (takes_weights(statistic_)) {
    tiles.weights = {weights_.at<T>(corner.partner()), down.step.paired / kBytes,
                     across_.step.paired / kBytes};
  }
  ADDSUP_DISPATCH(add_columns(table_, tiles, statistic_, care));
}

// Copies the tile along its longer side.
void Columns::add_gathered(Place corner, Axis down, Care care) {
  const bool by_rows = down.size <= across_.size;
  const Axis run = by_rows ? across_ : down;
  const Axis runs = by_rows ? down : across_;
  Buffer x;
  Buffer w;
  for (std::size_t k = 0; k < runs.size; ++k) {
    const Place first = corner + runs.step * k;
    double* const to = &x[k * run.size];
    double* const counts = by_rows ? table_.counts.data() : nullptr;
    std::size_t gaps = 0;
    if (takes_weights(statistic_)) {
      gaps = gather_pairs(source_, weights_, first, run, to, &w[k * run.size], counts);
    } else if (takes_squares(statistic_) && source_.skips()) {
      // A gap reads as the center, so that its deviation is zero.
      Buffer& present = w;
      std::fill_n(present.begin(), run.size, 1.0);
      source_.gather(first, run, to, present.data());
      const double* const centers = &table_.centers[by_rows ? 0 : k];
      gaps = ADDSUP_DISPATCH(
          fill_gaps({to, run.size}, present.data(), centers, by_rows ? 1 : 0, counts));
    } else {
      gaps = source_.gather(first, run, to, counts);
    }
    if (!by_rows) table_.counts[k] -= static_cast<double>(gaps);
  }
  const auto length = static_cast<std::ptrdiff_t>(run.size);
  const std::ptrdiff_t pitch = by_rows ? length : 1;
  const std::ptrdiff_t step = by_rows ? 1 : length;
  const Tiles<double> tiles{
      {x.data(), pitch, step}, {w.data(), pitch, step}, down.size, across_.size};
  ADDSUP_DISPATCH(add_columns(table_, tiles, statistic_, care));
}

void Columns::start_part_of(const Columns& whole) {
  start(whole.across_, 0);
  if (takes_squares(statistic_)) {
    std::copy_n(whole.table_.centers.begin(), padded_width(), table_.centers.begin());
  }
}

void Columns::merge(const Columns& part) {
  for (std::size_t k = 0; k < across_.size; ++k) {
    join_entry(table_.first, part.table_.first, k);
    if (takes_second(statistic_)) join_entry(table_.second, part.table_.second, k);
    table_.counts[k] += part.table_.counts[k];
  }
}

bool Columns::round(const Measure& measure) {
  return ADDSUP_DISPATCH(round_each(table_, across_.size, measure));
}

}  // namespace addsup::summation
