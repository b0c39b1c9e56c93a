// One output of a reduction at a time: its estimate, and its exact sums.
#pragma once

#include <cstddef>

#include "addsup/summation/estimate.hpp"
#include "addsup/summation/exact_moments.hpp"
#include "addsup/summation/printed_sum.hpp"
#include "addsup/summation/reduce.hpp"

namespace addsup::summation {

// Each call takes the place of an output, and those that add return the count of its terms. A sum
// longer than a task is shared among `threads`.
class Line {
 public:
  Line(const Reduction& job, std::size_t threads, Budget& budget)
      : job_(job), terms_(job.summed.size()), threads_(threads), budget_(budget), pacer_(budget) {}

  std::size_t add(Place base, Moments& total);
  std::size_t add(Place base, ExactMoments& total);
  std::size_t add(Place base, PrintedSum& total);

  bool has_nan(Place base);

  // Whether a long sum starts with values so far apart in size that any cancellation would
  // defeat the estimate. The exact pass alone is then the safer bet.
  [[nodiscard]] bool looks_wide(Place base) const;

 private:
  template <class Take>
  void look_through(const Source& source, Place base, const Take& take);
  double center(Place base);

  const Reduction& job_;
  std::size_t terms_;
  std::size_t threads_;
  Budget& budget_;
  Pacer pacer_;
};

}  // namespace addsup::summation
