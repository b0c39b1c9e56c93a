// Chooses how to traverse a reduction, and shares it among threads.
#include "addsup/summation/reduce.hpp"

#include <algorithm>
#include <cassert>
#include <cmath>
#include <limits>
#include <mutex>

#include "addsup/summation/bulk_sum.hpp"
#include "addsup/summation/certify_kernel.hpp"
#include "addsup/summation/columns.hpp"
#include "addsup/summation/line.hpp"
#include "addsup/summation/pieces.hpp"
#include "addsup/support/threads.hpp"

namespace addsup::summation {
namespace {

// Whether neighbouring outputs are better summed side by side than one after another.
bool goes_across(const Reduction& job) {
  const Axis across = job.kept.inner();
  const Axis along = job.summed.inner();
  if (across.size < 2 || job.measure.printed) return false;
  return job.summed.size() < Columns::kShortRow ||
         (across.step.stride() < along.step.stride() && along.size >= 8);
}

void add_rows(Columns& columns, const Walk& summed, Place base, std::size_t begin, std::size_t end,
              Care care, Pacer& pacer) {
  summed.for_runs(begin, end, kBufferSize, [&](Place place, std::size_t rows) {
    columns.add(base + place, {rows, summed.inner().step}, care);
    pacer.poll(rows * 16);
  });
}

// Rounds a range of the outputs. Each task has its own.
class Rounder {
 public:
  Rounder(const Reduction& job, std::span<double> out, std::size_t threads, Budget& budget)
      : job_(job),
        terms_(job.summed.size()),
        out_(out),
        threads_(threads),
        budget_(budget),
        pacer_(budget),
        line_(job, threads, budget),
        care_(takes_weights(job.measure.statistic) ? Care::quick : care_for(terms_)) {}

  void along(Place base) {
    if (job_.measure.printed) return exactly(base, printed_);
    if (line_.looks_wide(base)) return exactly(base, exact_);
    Moments total;
    const std::size_t count = line_.add(base, total);
    put(base, ADDSUP_DISPATCH(round_one(total, count, job_.measure)), count, total.first.sum);
  }

  void across(Place base, std::size_t width) {
    const Axis side{width, job_.kept.inner().step};
    Columns columns(job_.source, job_.weights, job_.measure.statistic);
    const MomentTable& table = columns.table();
    bool certified = estimate(columns, base, side);
    if (!certified && needs_more_care(table, width)) {
      care_ = Care::tight;
      certified = estimate(columns, base, side);
    }
    const bool any_empty =
        terms_ == 0 || (job_.source.skips() &&
                        std::count(table.counts.begin(), table.counts.begin() + width, 0.0) > 0);
    if (certified && !any_empty && side.step.out == 1) {
      std::copy_n(table.values.begin(), width, &out_[base.out]);
      return;
    }
    for (std::size_t k = 0; k < width; ++k) {
      put(base + side.step * k, table.values[k], columns.count(k), table.first.sum[k]);
    }
  }

 private:
  bool estimate(Columns& columns, Place base, Axis side) {
    const Statistic statistic = job_.measure.statistic;
    columns.start(side, terms_);
    if (takes_squares(statistic)) columns.find_centers(job_.summed, base, pacer_);
    const std::size_t rows = kTask / side.size;
    const std::size_t threads = thread_count(threads_, terms_ / rows);
    if (threads == 1) {
      add_rows(columns, job_.summed, base, 0, terms_, care_, pacer_);
      return columns.round(job_.measure);
    }
    std::mutex merging;
    parallel_for(tasks_for(terms_, rows), threads, budget_, [&](std::size_t task, std::size_t) {
      Pacer pacer(budget_);
      Columns part(job_.source, job_.weights, statistic);
      part.start_part_of(columns);
      add_rows(part, job_.summed, base, task * rows, std::min(terms_, (task + 1) * rows), care_,
               pacer);
      const std::lock_guard lock(merging);
      columns.merge(part);
    });
    return columns.round(job_.measure);
  }

  // Whether so many outputs are ties or zeros that proving them in lanes beats settling each alone,
  // which costs some 30 times as much a term. The rest of the task is then taken to be alike.
  [[nodiscard]] bool needs_more_care(const MomentTable& table, std::size_t width) const {
    if (care_ == Care::tight || takes_squares(job_.measure.statistic)) return false;
    std::size_t open = 0;
    for (std::size_t k = 0; k < width; ++k) {
      open += std::isnan(table.values[k]) && std::isfinite(table.first.sum[k]);
    }
    return 32 * open > width;
  }

  // Writes a certified value, or falls back. A NaN among the terms decides any statistic, and is
  // quicker to find than an exact sum is to compute.
  void put(Place base, double value, std::size_t count, double plain_sum) {
    if (count == 0) {
      out_[base.out] = is_total(job_.measure.statistic) ? 0 : kNaN;
    } else if (!std::isnan(value)) {
      out_[base.out] = value;
    } else if (std::isnan(plain_sum) && line_.has_nan(base)) {
      out_[base.out] = kNaN;
    } else {
      exactly(base, exact_);
    }
  }

  template <class Total>
  void exactly(Place base, Total& total) {
    total.clear();
    const std::size_t count = line_.add(base, total);
    out_[base.out] = total.round(job_.measure, count);
  }

  const Reduction& job_;
  std::size_t terms_;
  std::span<double> out_;
  std::size_t threads_;
  Budget& budget_;
  Pacer pacer_;
  Line line_;
  Care care_;
  ExactMoments exact_;
  PrintedSum printed_;
};

}  // namespace

double reduce_plain(std::span<const double> x, Statistic statistic) {
  const Measure measure{statistic};
  Moments estimate;
  ADDSUP_DISPATCH(add_run(estimate.first, x, care_for(x.size())));
  const double value = ADDSUP_DISPATCH(round_one(estimate, x.size(), measure));
  if (!std::isnan(value)) return value;
  ExactSum total;
  BulkSum bulk(total);
  bulk.add(x);
  bulk.flush();
  return total.round(kDouble, measure.divisor(x.size()));
}

void reduce(const Reduction& job, std::span<double> out, std::size_t threads, Budget& budget) {
  const std::size_t outputs = job.kept.size();
  assert(out.size() == outputs);
  const std::size_t terms = std::max<std::size_t>(job.summed.size(), 1);
  const bool across = goes_across(job);
  // Short rows take fewer at a time, so that they and their estimates stay in the cache.
  const bool adjacent = job.source.readable({job.kept.inner().step.stride()});
  const std::size_t width = !across ? 1 : adjacent ? Columns::kWidth : 256;
  // Each output costs as much as a few terms.
  const std::size_t each = std::max(kTask / (terms + 4), width);
  const std::size_t tasks = tasks_for(outputs, each);
  // Threads share the terms of each output where there are many of those and few outputs.
  const bool share_terms = across ? tasks == 1 : terms > 2 * kTask;
  const auto work = [&](std::size_t task, std::size_t /*worker*/) {
    Rounder rounder(job, out, share_terms ? threads : 1, budget);
    job.kept.for_runs(task * each, std::min(outputs, (task + 1) * each), width,
                      [&](Place base, std::size_t count) {
                        across ? rounder.across(base, count) : rounder.along(base);
                      });
  };
  const std::size_t worthwhile = std::min(tasks, outputs * terms / kTask);
  parallel_for(tasks, share_terms ? 1 : thread_count(threads, worthwhile), budget, work);
}

PartialMoments reduce_exactly(const Reduction& job, Budget& budget) {
  const Statistic statistic = job.measure.statistic;
  const std::size_t outputs = job.kept.size();
  const std::size_t terms = job.summed.size();
  PartialsBuilder first(outputs);
  PartialsBuilder second(takes_second(statistic) ? outputs : 0);
  Line line(job, 1, budget);
  Pacer pacer(budget);
  ExactMoments total;
  PrintedSum printed;
  const auto put = [&](Place base, std::size_t count) {
    first.put(base.out, total.first, count);
    if (takes_second(statistic)) second.put(base.out, total.second, count);
  };
  const auto along = [&](Place base, std::size_t /*one*/) {
    if (job.measure.printed) {
      printed.clear();
      return first.put(base.out, printed, line.add(base, printed));
    }
    total.clear();
    put(base, line.add(base, total));
  };
  const auto across = [&](Place base, std::size_t width) {
    const Place step = job.kept.inner().step;
    Columns columns(job.source, job.weights, statistic);
    columns.start({width, step}, terms);
    add_rows(columns, job.summed, base, 0, terms, Care::tight, pacer);
    for (std::size_t k = 0; k < width; ++k) {
      total.clear();
      if (add_if_exact(total.first, columns.table().first.get(k))) {
        put(base + step * k, columns.count(k));
      } else {
        along(base + step * k, 1);
      }
    }
    pacer.poll(width);
  };
  // Two doubles often hold a plain sum exactly, but seldom a sum of products.
  if (goes_across(job) && !takes_weights(statistic) && !takes_squares(statistic)) {
    job.kept.for_runs(0, outputs, Columns::kWidth, across);
  } else {
    job.kept.for_runs(0, outputs, 1, along);
  }
  return {first.finish(budget), second.finish(budget)};
}

}  // namespace addsup::summation
