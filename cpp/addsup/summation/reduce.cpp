// Chooses how to traverse a reduction, and shares it among threads.
#include "addsup/summation/reduce.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "addsup/summation/bulk_sum.hpp"
#include "addsup/summation/estimate_kernel.hpp"
#include "addsup/summation/pieces.hpp"
#include "addsup/support/threads.hpp"

namespace addsup::summation {
namespace {

// Whether neighbouring outputs are better summed side by side than one after another.
bool goes_across(const Reduction& job) {
  const Axis across = job.kept.inner();
  const Axis along = job.summed.inner();
  if (across.size < 2) return false;
  return job.summed.size() < 48 || (across.step.value < along.step.value && along.size >= 8);
}

// One output at a time. A sum longer than a task is shared among `threads`.
class Line {
 public:
  Line(const Reduction& job, std::size_t threads, Budget& budget)
      : job_(job), terms_(job.summed.size()), threads_(threads), budget_(budget) {}

  // Returns the count of terms.
  std::size_t estimate(Place base, Estimate& total) {
    const auto piece = [&](Estimate& to, std::size_t begin, std::size_t end) {
      return feed(job_.source, job_.summed, base, begin, end,
                  [&](auto run) { ADDSUP_DISPATCH(add_run(to, run, care_for(terms_))); });
    };
    return in_pieces(total, terms_, threads_, budget_, piece);
  }

  std::size_t exact(Place base, ExactSum& total) {
    const auto piece = [&](ExactSum& to, std::size_t begin, std::size_t end) {
      BulkSum bulk(to);
      const std::size_t count =
          feed(job_.source, job_.summed, base, begin, end, [&](auto run) { bulk.add(run); });
      bulk.flush();
      return count;
    };
    return in_pieces(total, terms_, threads_, budget_, piece);
  }

  bool has_nan(Place base, Pacer& pacer) const {
    bool found = false;
    for (std::size_t begin = 0; begin < terms_ && !found;) {
      const std::size_t end = std::min(terms_, begin + std::clamp<std::size_t>(begin, 16, kTask));
      feed(job_.source, job_.summed, base, begin, end, [&](auto run) {
        found = found || std::ranges::any_of(run, [](double value) { return std::isnan(value); });
      });
      pacer.poll(end - begin);
      begin = end;
    }
    return found;
  }

  // Whether a long sum starts with values so far apart in size that any cancellation would
  // defeat the estimate. The exact pass alone is then the safer bet.
  bool looks_wide(Place base) {
    constexpr std::size_t kSample = 512;
    if (terms_ < 64 * kSample || job_.source.format.bytes != kDouble.bytes) return false;
    double largest = 0;
    std::size_t tiny = 0;
    feed(job_.source, job_.summed, base, 0, kSample, [&](auto run) {
      for (const double value : run) largest = std::max(largest, std::abs(value));
      for (const double value : run) tiny += value != 0 && std::abs(value) < largest * 0x1p-50;
    });
    return tiny > kSample / 8;
  }

 private:
  const Reduction& job_;
  std::size_t terms_;
  std::size_t threads_;
  Budget& budget_;
};

void add_all_rows(Columns& columns, const Walk& summed, Place base, Care care, Pacer& pacer) {
  summed.for_runs(0, summed.size(), kBufferSize, [&](Place place, std::size_t rows) {
    columns.add(base + place, {rows, summed.inner().step}, care);
    pacer.poll(rows * 16);
  });
}

// Rounds a range of the outputs. Each task has its own.
class Rounder {
 public:
  Rounder(const Reduction& job, bool mean, std::span<double> out, std::size_t threads,
          Budget& budget)
      : job_(job), mean_(mean), out_(out), line_(job, threads, budget), pacer_(budget) {}

  void along(Place base) {
    if (line_.looks_wide(base)) return exactly(base);
    Estimate total;
    const std::size_t count = line_.estimate(base, total);
    const double divisor = mean_ ? static_cast<double>(count) : 1;
    const double value = ADDSUP_DISPATCH(round_one(total, divisor, job_.source.format));
    if (std::isnan(value)) return settle(base, total);
    put(base, value, count);
  }

  void across(Place base, std::size_t width) {
    const Place step = job_.kept.inner().step;
    const std::size_t terms = job_.summed.size();
    Columns columns(job_.source, {width, step}, terms);
    add_all_rows(columns, job_.summed, base, care_for(terms), pacer_);
    const bool all_decided = columns.round(job_.source.format, mean_);
    const double* values = columns.values();
    if (all_decided && terms > 0 && !job_.source.skips() && step.out == 1) {
      std::copy_n(values, width, &out_[base.out]);
      return;
    }
    for (std::size_t k = 0; k < width; ++k) {
      if (std::isnan(values[k])) {
        settle(base + step * k, columns.estimate(k));
      } else {
        put(base + step * k, values[k], columns.count(k));
      }
    }
  }

 private:
  // A NaN among the terms decides the sum, and is quicker to find than the sum is to compute.
  void settle(Place base, const Estimate& open) {
    if (std::isnan(open.sum) && line_.has_nan(base, pacer_)) {
      out_[base.out] = std::numeric_limits<double>::quiet_NaN();
    } else {
      exactly(base);
    }
  }

  void exactly(Place base) {
    exact_.clear();
    const std::size_t count = line_.exact(base, exact_);
    put(base, exact_.round(job_.source.format, mean_ ? count : 1), count);
    pacer_.poll(job_.summed.size());
  }

  void put(Place base, double value, std::size_t count) {
    out_[base.out] = count == 0 && !mean_ ? 0.0 : value;
  }

  const Reduction& job_;
  bool mean_;
  std::span<double> out_;
  Line line_;
  Pacer pacer_;
  ExactSum exact_;
};

}  // namespace

double sum_over(std::span<const double> x, std::size_t divisor) {
  Estimate estimate;
  ADDSUP_DISPATCH(add_run(estimate, x, care_for(x.size())));
  const double value = ADDSUP_DISPATCH(round_one(estimate, static_cast<double>(divisor), kDouble));
  if (!std::isnan(value)) return value;
  ExactSum total;
  BulkSum bulk(total);
  bulk.add(x);
  bulk.flush();
  return total.round(kDouble, divisor);
}

void reduce(const Reduction& job, bool mean, std::span<double> out, std::size_t threads,
            Budget& budget) {
  const std::size_t outputs = job.kept.size();
  const std::size_t terms = std::max<std::size_t>(job.summed.size(), 1);
  const bool across = goes_across(job);
  // Short rows are gathered, and so take fewer at a time to stay in the cache.
  const std::size_t width = job.source.readable(job.kept.inner().step) ? Columns::kWidth : 256;
  const std::size_t each = std::max(kTask / terms, across ? width : 1);
  const std::size_t tasks = tasks_for(outputs, each);
  const bool share_lines = !across && terms > 2 * kTask;
  const auto work = [&](std::size_t task, std::size_t /*worker*/) {
    Rounder rounder(job, mean, out, share_lines ? threads : 1, budget);
    job.kept.for_runs(task * each, std::min(outputs, (task + 1) * each), across ? width : 1,
                      [&](Place base, std::size_t count) {
                        across ? rounder.across(base, count) : rounder.along(base);
                      });
  };
  const std::size_t worthwhile = std::min(tasks, outputs * terms / kTask);
  parallel_for(tasks, share_lines ? 1 : thread_count(threads, worthwhile), budget, work);
}

Partials reduce_exactly(const Reduction& job, Budget& budget) {
  PartialsBuilder builder(job.kept.size());
  Line line(job, 1, budget);
  Pacer pacer(budget);
  ExactSum total;
  const auto along = [&](Place base, std::size_t /*one*/) {
    total.clear();
    builder.put(base.out, total, line.exact(base, total));
    pacer.poll(job.summed.size() + 1);
  };
  const auto across = [&](Place first, std::size_t width) {
    const Place step = job.kept.inner().step;
    Columns columns(job.source, {width, step}, job.summed.size());
    add_all_rows(columns, job.summed, first, Care::tight, pacer);
    for (std::size_t k = 0; k < width; ++k) {
      total.clear();
      if (add_if_exact(total, columns.estimate(k))) {
        builder.put((first + step * k).out, total, columns.count(k));
      } else {
        along(first + step * k, 1);
      }
    }
    pacer.poll(width);
  };
  if (goes_across(job)) {
    job.kept.for_runs(0, job.kept.size(), Columns::kWidth, across);
  } else {
    job.kept.for_runs(0, job.kept.size(), 1, along);
  }
  return builder.finish(budget);
}

}  // namespace addsup::summation
