// The SIMD passes that round a statistic from the Estimates of its sums.
#include "addsup/summation/certify_kernel.hpp"

#include <cassert>

#include "addsup/summation/certify.hpp"

ADDSUP_KERNEL_BEGIN
namespace addsup::summation::ADDSUP_ISA {
namespace {

// The steps that lead from the sums to a statistic. Each gives what replaces `first`.
enum class Step { mean, ratio, spread, variance, root };

template <Step kStep>
inline EstimateOf<Lanes> after(const MomentsOf<Lanes>& x, Lanes n, double ddof) {
  if constexpr (kStep == Step::mean) return divided(x.first, n);
  if constexpr (kStep == Step::ratio) return ratio(x.first, x.second);
  if constexpr (kStep == Step::spread) return spread(x, n);
  if constexpr (kStep == Step::variance) return variance(x.first, n, ddof);
  return root(x.first);
}

struct One {
  MomentsOf<Lanes> sums;
  Lanes count;

  template <Step kStep>
  void take(double ddof) {
    sums.first = after<kStep>(sums, count, ddof);
  }
};

// One pass a step: the chain of all steps is too long for the processor to overlap two outputs.
struct Many {
  MomentTable& table;
  std::size_t size;

  template <Step kStep>
  void take(double ddof) {
    constexpr bool kBoth = kStep == Step::ratio || kStep == Step::spread;
    for (std::size_t k = 0; k < size; k += kLanes) {
      const MomentsOf<Lanes> x{read(table.first, k), kBoth ? read(table.second, k) : nothing()};
      write(table.first, k, after<kStep>(x, read(&table.counts[k]), ddof));
    }
  }
};

template <class Outputs>
inline void take_steps(Outputs& outputs, const Measure& measure) {
  const auto ddof = static_cast<double>(measure.ddof);
  if (measure.statistic == Statistic::mean) outputs.template take<Step::mean>(ddof);
  if (measure.statistic == Statistic::weighted_mean) outputs.template take<Step::ratio>(ddof);
  if (!takes_squares(measure.statistic)) return;
  outputs.template take<Step::spread>(ddof);
  outputs.template take<Step::variance>(ddof);
  if (measure.statistic == Statistic::deviation) outputs.template take<Step::root>(ddof);
}

inline EstimateOf<Lanes> in_all_lanes(const Estimate& x) {
  return {simd::broadcast(x.sum), simd::broadcast(x.error), simd::broadcast(x.doubt)};
}

}  // namespace

[[gnu::flatten]] bool round_each(MomentTable& table, std::size_t size, const Measure& measure) {
  assert(size <= MomentTable::kWidth);
  Many outputs{table, size};
  take_steps(outputs, measure);
  const Format format = measure.format;
  LaneBits open{};
  for (std::size_t k = 0; k < size; k += kLanes) {
    write(&table.values[k], certified(read(table.first, k), format));
    const Lanes values = read_some(&table.values[k], size - k, 0);
    open |= values != values;
  }
  return none(open);
}

[[gnu::flatten]] double round_one(const Moments& x, std::size_t count, const Measure& measure) {
  One output{{in_all_lanes(x.first), in_all_lanes(x.second)},
             simd::broadcast(static_cast<double>(count))};
  take_steps(output, measure);
  return certified(output.sums.first, measure.format)[0];
}

}  // namespace addsup::summation::ADDSUP_ISA
ADDSUP_KERNEL_END
