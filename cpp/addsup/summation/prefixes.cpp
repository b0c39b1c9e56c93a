// Running sums along one line, or down many lines side by side.
#include "addsup/summation/prefixes.hpp"

#include <algorithm>
#include <array>
#include <bitset>
#include <cmath>
#include <cstdlib>
#include <limits>

#include "addsup/summation/bulk_sum.hpp"
#include "addsup/summation/estimate_kernel.hpp"

namespace addsup::summation {
namespace {

// The total as two doubles and a bound on the rest.
Estimate estimate_of(ExactSum total) {
  Estimate estimate{total.round(kDouble), 0, 0};
  total.add(-estimate.sum);
  estimate.error = total.round(kDouble);
  total.add(-estimate.error);
  estimate.doubt = std::abs(total.round(kDouble));
  return estimate;
}

template <class Out>
class Scanner {
 public:
  Scanner(const Source& source, Axis along, Out* out, Budget& budget)
      : source_(source), along_(along), walk_({along}), out_(out), pacer_(budget) {}

  void line(Place base) {
    Estimate running;
    exact_.clear();
    std::size_t exact_terms = 0;
    std::array<double, kPrefixBlock> gathered;
    std::array<double, kPrefixBlock> rounded;
    const bool in_place = source_.format.bytes == kDouble.bytes && source_.readable(along_.step);
    for (std::size_t done = 0; done < along_.size; done += kPrefixBlock) {
      const std::size_t count = std::min(kPrefixBlock, along_.size - done);
      const Place first = base + along_.step * done;
      if (!in_place) source_.gather(first, {count, along_.step}, gathered.data());
      const std::span x(in_place ? source_.at<double>(first) : gathered.data(), count);
      if (!ADDSUP_DISPATCH(add_prefixes(running, x, source_.format, rounded.data()))) {
        catch_up(base, exact_terms, done);
        for (std::size_t k = 0; k < count; ++k) {
          exact_.add(x[k]);
          if (std::isnan(rounded[k])) rounded[k] = exact_.round(source_.format);
        }
        exact_terms = done + count;
        running = estimate_of(exact_);
      }
      put(first, {count, along_.step}, rounded.data());
      if (std::isnan(rounded[count - 1])) return fill_with_nan(base, done + count);
    }
  }

  // Lines that meet an open prefix are done again, one by one.
  void side_by_side(Place base, Axis across) {
    Columns columns(source_, across, along_.size);
    std::bitset<Columns::kWidth> open;
    for (std::size_t row = 0; row < along_.size; ++row) {
      const Place first = base + along_.step * row;
      columns.add(first, {1, along_.step}, Care::tight);
      if (!columns.round(source_.format, false)) {
        for (std::size_t k = 0; k < across.size; ++k) {
          if (std::isnan(columns.values()[k])) open.set(k);
        }
      }
      put(first, across, columns.values());
    }
    if (open.none()) return;
    for (std::size_t k = 0; k < across.size; ++k) {
      if (open[k]) line(base + across.step * k);
    }
  }

 private:
  void catch_up(Place base, std::size_t begin, std::size_t end) {
    // The walk runs through a backward line from its far end.
    const std::size_t from = along_.step.value < 0 ? along_.size - end : begin;
    BulkSum bulk(exact_);
    feed(source_, walk_, base, from, from + (end - begin), [&](auto run) {
      bulk.add(run);
      pacer_.poll(run.size());
    });
    bulk.flush();
  }

  void fill_with_nan(Place base, std::size_t begin) {
    for (std::size_t k = begin; k < along_.size; ++k) {
      out_[(base + along_.step * k).out] = std::numeric_limits<Out>::quiet_NaN();
      pacer_.poll();
    }
  }

  void put(Place first, Axis run, const double* values) {
    Out* to = out_ + first.out;
    for (std::size_t k = 0; k < run.size; ++k) to[(run.step * k).out] = static_cast<Out>(values[k]);
    pacer_.poll(run.size);
  }

  const Source& source_;
  Axis along_;
  Walk walk_;
  Out* out_;
  Pacer pacer_;
  ExactSum exact_;
};

}  // namespace

template <class Out>
void cumulative_sum(const Source& source, const Walk& lines, Axis along, Out* out, Budget& budget) {
  Scanner<Out> scanner(source, along, out, budget);
  const Axis across = lines.inner();
  if (across.size >= 8 && (along.size < 16 || across.step.value < std::abs(along.step.value))) {
    const std::size_t width = source.readable(across.step) ? Columns::kWidth : 128;
    lines.for_runs(0, lines.size(), width, [&](Place base, std::size_t count) {
      scanner.side_by_side(base, {count, across.step});
    });
  } else {
    lines.for_runs(0, lines.size(), 1,
                   [&](Place base, std::size_t /*one*/) { scanner.line(base); });
  }
}

template void cumulative_sum(const Source&, const Walk&, Axis, float*, Budget&);
template void cumulative_sum(const Source&, const Walk&, Axis, double*, Budget&);

}  // namespace addsup::summation
