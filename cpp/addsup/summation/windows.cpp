// Cuts lines into blocks for the kernel, and settles the windows that it leaves open.
#include "addsup/summation/windows.hpp"

#include <algorithm>
#include <bit>
#include <cassert>
#include <cmath>
#include <limits>
#include <memory>

#include "addsup/summation/exact_moments.hpp"
#include "addsup/summation/printed_sum.hpp"
#include "addsup/summation/windows_kernel.hpp"

namespace addsup::summation {
namespace {

// The exact sums of the values in [begin, end) of one line. Infinities are only counted, so that
// they can leave again.
template <class Total>
class ExactWindow {
 public:
  ExactWindow(const Rolling& job, Pacer& pacer) : job_(job), pacer_(pacer) {}

  void start_line(Place base) {
    line_ = job_.values + base.value;
    restart(0);
  }

  // Outputs come in rising order.
  double settle(std::size_t output) {
    const std::size_t start = job_.windows.start(output);
    // Starting afresh is the cheaper way once most of the window has to go.
    if (2 * start >= begin_ + end_) restart(start);
    while (begin_ < start) change(begin_++, -1);
    while (end_ <= output) change(end_++, 1);
    pacer_.poll(16);
    if (count_ < job_.min_count) return kNaN;
    if (infinities_[0] + infinities_[1] == 0) return total_.round(job_.measure, count_);
    if (takes_squares(job_.measure.statistic)) return kNaN;
    return infinity_or_nan((infinities_[0] > 0 ? kPlusInfinity : 0) |
                           (infinities_[1] > 0 ? kMinusInfinity : 0));
  }

 private:
  void restart(std::size_t start) {
    total_.clear();
    begin_ = end_ = start;
    count_ = infinities_[0] = infinities_[1] = 0;
  }

  void change(std::size_t i, int sign) {
    pacer_.poll();
    const double x = line_[(job_.along.step * i).value];
    if (std::isnan(x)) return;
    count_ += sign;
    if (std::isinf(x)) {
      infinities_[x < 0 ? 1 : 0] += sign;
    } else if constexpr (std::is_same_v<Total, PrintedSum>) {
      total_.add(sign * x);
    } else {
      // A window of nothing but -0 is never open, so the sign of a zero does not matter.
      total_.first.add(sign * x + 0.0);
      if (takes_squares(job_.measure.statistic)) total_.second.add_product(sign * x, x);
    }
  }

  const Rolling& job_;
  Pacer& pacer_;
  const double* line_ = nullptr;
  Total total_;
  std::size_t begin_ = 0;
  std::size_t end_ = 0;
  std::size_t count_ = 0;
  std::size_t infinities_[2] = {};
};

// Computes exactly each output for which wanted(its present value) holds.
template <class Total, class Wanted>
void settle(const Rolling& job, double* out, Pacer& pacer, const Wanted& wanted) {
  ExactWindow<Total> window(job, pacer);
  job.lines.for_runs(0, job.lines.size(), 1, [&](Place base, std::size_t /*one*/) {
    window.start_line(base);
    for (std::size_t i = 0; i < job.along.size; ++i, pacer.poll()) {
      double& output = out[(base + job.along.step * i).out];
      if (wanted(output)) output = window.settle(i);
    }
  });
}

std::size_t block_length(const Rolling& job, std::size_t pivot) {
  const std::size_t left = job.along.size - pivot;
  if (job.windows.starts.empty()) return std::min(job.windows.length, left);
  std::size_t length = 1;
  while (length < left && job.windows.start(pivot + length) <= pivot) ++length;
  return length;
}

// Returns whether no output is open.
bool estimate(const Rolling& job, double* out, Pacer& pacer) {
  const auto scratch = std::make_unique<WindowScratch>();
  const Place across = job.lines.inner().step;
  bool certified = true;
  // Lines that share their cache lines go through each block together.
  const std::size_t together = across.value < std::abs(job.along.step.value) ? 32 : Blocks::kMost;
  job.lines.for_runs(0, job.lines.size(), together, [&](Place base, std::size_t lines) {
    Blocks blocks{0, 0, 0, {}};
    const auto flush = [&] {
      certified &= ADDSUP_DISPATCH(roll_blocks(job, blocks, out, *scratch, pacer));
      blocks.count = 0;
    };
    for (std::size_t pivot = 0; pivot < job.along.size;) {
      const std::size_t length = block_length(job, pivot);
      // The first block has nothing before its pivot, and the last may be short.
      const bool alike = job.windows.starts.empty() && blocks.pivot > 0 && length == blocks.length;
      if (!alike) flush();
      for (std::size_t line = 0; line < lines; ++line) {
        if (blocks.count == Blocks::kMost) flush();
        if (blocks.count == 0) blocks = {pivot, length, 0, {}};
        blocks.pivots[blocks.count++] = base + across * line + job.along.step * pivot;
      }
      pivot += length;
    }
    flush();
  });
  return certified;
}

}  // namespace

void roll(const Rolling& job, double* out, Budget& budget) {
  assert(!takes_weights(job.measure.statistic) && job.windows.length > 0);
  Pacer pacer(budget);
  if (job.measure.printed) {
    settle<PrintedSum>(job, out, pacer, [](const double& /*unset*/) { return true; });
  } else if (!estimate(job, out, pacer)) {
    settle<ExactMoments>(job, out, pacer,
                         [](double x) { return std::bit_cast<std::int64_t>(x) == kOpenMark; });
  }
}

void find_starts(std::span<const std::int64_t> times, std::uint64_t duration,
                 std::span<std::int64_t> starts, Budget& budget) {
  assert(duration > 0 && starts.size() == times.size());
  Pacer pacer(budget);
  std::size_t start = 0;
  for (std::size_t i = 0; i < times.size(); ++i, pacer.poll()) {
    // Unsigned, since two times may lie more than 2^63 apart.
    const auto now = static_cast<std::uint64_t>(times[i]);
    while (now - static_cast<std::uint64_t>(times[start]) >= duration) ++start;
    starts[i] = static_cast<std::int64_t>(start);
  }
}

}  // namespace addsup::summation
