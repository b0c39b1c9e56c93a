// Running sums along one line, or down many lines side by side.
#include "addsup/summation/prefixes.hpp"

#include <algorithm>
#include <array>
#include <bitset>
#include <cmath>
#include <cstdlib>
#include <limits>

#include "addsup/summation/bulk_sum.hpp"
#include "addsup/summation/columns.hpp"
#include "addsup/summation/estimate_kernel.hpp"
#include "addsup/summation/printed_sum.hpp"

namespace addsup::summation {
namespace {

// The total as two doubles and a bound on the rest.
Estimate estimate_of(ExactSum total) {
  if (total.flags() == 0) return {};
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
  Scanner(const Scan& job, Out* out, Budget& budget)
      : job_(job),
        source_(job.source),
        along_(job.along),
        walk_({along_}),
        out_(out),
        pacer_(budget) {}

  void printed_line(Place base) {
    start(base, printed_);
    std::array<double, kPrefixBlock> gathered;
    std::array<double, kPrefixBlock> rounded;
    for (std::size_t done = 0; done < along_.size; done += kPrefixBlock) {
      const Axis run{std::min(kPrefixBlock, along_.size - done), along_.step};
      const Place first = base + along_.step * done;
      const auto x = source_.doubles(first, run, gathered.data());
      for (std::size_t k = 0; k < run.size; ++k) {
        printed_.add(x[k]);
        rounded[k] = printed_.round(job_.measure, 1);
      }
      put(first, run, rounded.data());
    }
  }

  void line(Place base) {
    start(base, exact_);
    Estimate running = job_.before ? estimate_of(exact_) : Estimate{};
    std::size_t exact_terms = 0;
    std::array<double, kPrefixBlock> gathered;
    std::array<double, kPrefixBlock> rounded;
    for (std::size_t done = 0; done < along_.size; done += kPrefixBlock) {
      const std::size_t count = std::min(kPrefixBlock, along_.size - done);
      const Place first = base + along_.step * done;
      const auto x = source_.doubles(first, {count, along_.step}, gathered.data());
      if (!ADDSUP_DISPATCH(add_prefixes(running, x, job_.measure.format, rounded.data()))) {
        catch_up(base, exact_terms, done);
        for (std::size_t k = 0; k < count; ++k) {
          exact_.add(x[k]);
          if (std::isnan(rounded[k])) rounded[k] = exact_.round(job_.measure.format);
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
    Columns columns(source_, source_, Statistic::sum);
    columns.start(across, along_.size);
    MomentTable& table = columns.table();
    for (std::size_t k = 0; job_.before && k < across.size; ++k) {
      start(base + across.step * k, exact_);
      table.first.set(k, estimate_of(exact_));
    }
    std::bitset<Columns::kWidth> open;
    for (std::size_t row = 0; row < along_.size; ++row) {
      const Place first = base + along_.step * row;
      columns.add(first, {1, along_.step}, Care::tight);
      if (!columns.round(job_.measure)) {
        for (std::size_t k = 0; k < across.size; ++k) {
          if (std::isnan(table.values[k])) open.set(k);
        }
      }
      put(first, across, table.values.data());
    }
    if (open.none()) return;
    for (std::size_t k = 0; k < across.size; ++k) {
      if (open[k]) line(base + across.step * k);
    }
  }

 private:
  template <class Total>
  void start(Place base, Total& total) const {
    total.clear();
    if (job_.before) job_.before->add_row(base.paired, total);
  }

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

  const Scan& job_;
  const Source& source_;
  Axis along_;
  Walk walk_;
  Out* out_;
  Pacer pacer_;
  ExactSum exact_;
  PrintedSum printed_;
};

}  // namespace

template <class Out>
void cumulative_sum(const Scan& job, Out* out, Budget& budget) {
  if (job.before) job.before->check(job.lines.size(), job.measure.printed);
  Scanner<Out> scanner(job, out, budget);
  const Axis across = job.lines.inner();
  const bool side_by_side =
      !job.measure.printed && across.size >= 8 &&
      (job.along.size < 16 || across.step.value < std::abs(job.along.step.value));
  const std::size_t width = job.source.readable(across.step) ? Columns::kWidth : 128;
  job.lines.for_runs(0, job.lines.size(), side_by_side ? width : 1,
                     [&](Place base, std::size_t count) {
                       if (side_by_side) return scanner.side_by_side(base, {count, across.step});
                       job.measure.printed ? scanner.printed_line(base) : scanner.line(base);
                     });
}

template void cumulative_sum(const Scan&, float*, Budget&);
template void cumulative_sum(const Scan&, double*, Budget&);

}  // namespace addsup::summation
