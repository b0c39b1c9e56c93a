// Pairs up the rows of two arrays and sums their products.
#include "addsup/summation/dot.hpp"

#include <algorithm>
#include <cmath>

#include "addsup/summation/estimate_kernel.hpp"
#include "addsup/summation/pieces.hpp"

namespace addsup::summation {
namespace {

// The two vectors behind one output.
class Pair {
 public:
  Pair(const Vectors& x, const Vectors& y, std::size_t output)
      : x_(x),
        y_(y),
        x_row_(x.rows.step * (output / y.rows.size)),
        y_row_(y.rows.step * (output % y.rows.size)) {}

  void add_to(Estimate& total, std::size_t threads, Budget& budget) const {
    in_pieces(total, x_.along.size, threads, budget,
              [&](Estimate& to, std::size_t begin, std::size_t end) {
                return feed(begin, end,
                            [&](auto a, auto b) { ADDSUP_DISPATCH(add_products(to, a, b)); });
              });
  }

  void add_to(ExactSum& total, std::size_t threads, Budget& budget) const {
    in_pieces(total, x_.along.size, threads, budget,
              [&](ExactSum& to, std::size_t begin, std::size_t end) {
                return feed(begin, end, [&](auto a, auto b) {
                  for (std::size_t k = 0; k < a.size(); ++k) to.add_product(a[k], b[k]);
                });
              });
  }

 private:
  static bool in_place(const Vectors& v, Format format) {
    return v.source.format.bytes == format.bytes && v.source.readable(v.along.step);
  }

  static std::span<const double> doubles(const Vectors& v, Place first, std::size_t count,
                                         Buffer& buffer) {
    if (in_place(v, kDouble)) return {v.source.at<double>(first), count};
    v.source.gather(first, {count, v.along.step}, buffer.data());
    return {buffer.data(), count};
  }

  template <class Take>
  std::size_t feed(std::size_t begin, std::size_t end, const Take& take) const {
    const bool floats = in_place(x_, kSingle) && in_place(y_, kSingle);
    const bool direct = floats || (in_place(x_, kDouble) && in_place(y_, kDouble));
    const std::size_t longest = direct ? kTask : kBufferSize;
    Buffer x_buffer;
    Buffer y_buffer;
    for (std::size_t done = begin; done < end; done += longest) {
      const std::size_t count = std::min(longest, end - done);
      const Place a = x_row_ + x_.along.step * done;
      const Place b = y_row_ + y_.along.step * done;
      if (floats) {
        take(std::span(x_.source.at<float>(a), count), std::span(y_.source.at<float>(b), count));
      } else {
        take(doubles(x_, a, count, x_buffer), doubles(y_, b, count, y_buffer));
      }
    }
    return end - begin;
  }

  const Vectors& x_;
  const Vectors& y_;
  Place x_row_;
  Place y_row_;
};

}  // namespace

void dot(const Vectors& x, const Vectors& y, Format format, std::span<double> out,
         std::size_t threads, Budget& budget) {
  const std::size_t terms = x.along.size;
  const std::size_t each = std::max<std::size_t>(kTask / (terms + 64), 1);
  const bool share_pairs = terms > 2 * kTask;
  const std::size_t pair_threads = share_pairs ? threads : 1;
  const auto work = [&](std::size_t task, std::size_t /*worker*/) {
    for (std::size_t k = task * each; k < std::min(out.size(), (task + 1) * each); ++k) {
      const Pair pair(x, y, k);
      Estimate estimate;
      pair.add_to(estimate, pair_threads, budget);
      out[k] = terms == 0 ? 0.0 : ADDSUP_DISPATCH(round_one(estimate, 1, format));
      if (!std::isnan(out[k])) continue;
      ExactSum total;
      pair.add_to(total, pair_threads, budget);
      out[k] = total.round(format);
    }
  };
  const std::size_t tasks = tasks_for(out.size(), each);
  parallel_for(tasks, share_pairs ? 1 : thread_count(threads, tasks), budget, work);
}

Partials dot_exactly(const Vectors& x, const Vectors& y, Budget& budget) {
  const std::size_t outputs = x.rows.size * y.rows.size;
  PartialsBuilder builder(outputs);
  Pacer pacer(budget);
  ExactSum total;
  for (std::size_t k = 0; k < outputs; ++k) {
    total.clear();
    Pair(x, y, k).add_to(total, 1, budget);
    builder.put(k, total, x.along.size);
    pacer.poll(x.along.size + 1);
  }
  return builder.finish(budget);
}

}  // namespace addsup::summation
