// The two ways in which a BulkSum takes a block of floats.
#include "addsup/summation/bulk_sum.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>

#include "addsup/summation/estimate_kernel.hpp"
#include "addsup/summation/prefetch.hpp"

namespace addsup::summation {
namespace {

constexpr std::size_t kBins = 4096;
constexpr std::size_t kNegative = kBins / 2;
constexpr std::size_t kTopField = kNegative - 1;
constexpr std::uint64_t kLeadingBit = std::uint64_t{1} << 52;

// So many mantissas cannot fill an empty bin.
constexpr std::size_t kBlock = 1024;

}  // namespace

bool add_if_exact(ExactSum& total, const Estimate& estimate) {
  if (estimate.doubt != 0 || !std::isfinite(estimate.error)) return false;
  total.add(estimate.sum);
  if (estimate.error != 0) total.add(estimate.error);
  return true;
}

template <class T>
void BulkSum::add(std::span<const T> x) {
  for (std::size_t done = 0; done < x.size(); done += kBlock) {
    const auto block = x.subspan(done, std::min(kBlock, x.size() - done));
    if (block.size() >= 16 && add_if_narrow(block)) continue;
    // Bins cost a few microseconds to set up and empty.
    if (bins_.empty() && block.size() < kBlock) {
      for (const double value : block) total_.add(value);
    } else {
      add_to_bins(block);
    }
  }
}

template void BulkSum::add(std::span<const float>);
template void BulkSum::add(std::span<const double>);

template <class T>
void BulkSum::add_products(std::span<const T> x, std::span<const T> y) {
  assert(x.size() == y.size());
  std::array<double, kBlock> rounded;
  std::array<double, kBlock> errors;
  for (std::size_t done = 0; done < x.size(); done += kBlock) {
    const std::size_t count = std::min(kBlock, x.size() - done);
    const Split split = ADDSUP_DISPATCH(
        split_products(x.subspan(done, count), &y[done], rounded.data(), errors.data()));
    if (split == Split::out_of_range) {
      for (std::size_t k = done; k < done + count; ++k) total_.add_product(x[k], y[k]);
      continue;
    }
    add(std::span<const double>(rounded.data(), count));
    if (split == Split::with_errors) add(std::span<const double>(errors.data(), count));
  }
}

template void BulkSum::add_products(std::span<const float>, std::span<const float>);
template void BulkSum::add_products(std::span<const double>, std::span<const double>);

template <class T>
bool BulkSum::add_if_narrow(std::span<const T> x) {
  if (blocks_to_bin_ > 0) {
    --blocks_to_bin_;
    return false;
  }
  Estimate estimate;
  ADDSUP_DISPATCH(add_run(estimate, x, Care::tight));
  const bool exact = add_if_exact(total_, estimate);
  // Wide data tends to stay wide, so each miss quadruples the wait, up to 255 blocks.
  misses_ = exact ? 0 : std::min<std::size_t>(misses_ + 1, 4);
  blocks_to_bin_ = (std::size_t{1} << (2 * misses_)) - 1;
  return exact;
}

template <class T>
void BulkSum::add_to_bins(std::span<const T> x) {
  bins_.resize(kBins);
  std::uint64_t* const bins = bins_.data();
  const auto put = [&](double value) {
    const auto bits = std::bit_cast<std::uint64_t>(value);
    const std::size_t bin = bits >> 52;
    bins[bin] += (bits & (kLeadingBit - 1)) | kLeadingBit;
    if (static_cast<std::int64_t>(bins[bin]) < 0) [[unlikely]] {
      empty_bin(bin);
    }
  };
  constexpr std::size_t kStep = 8;
  std::size_t i = 0;
  for (; i + kStep <= x.size(); i += kStep) {
    prefetch(&x[i]);
#pragma GCC unroll 8
    for (std::size_t k = 0; k < kStep; ++k) put(x[i + k]);
  }
  for (; i < x.size(); ++i) put(x[i]);

  // Zeros, subnormals, infinities and NaN have no leading bit; their bins only raise the alarm.
  if ((bins[0] | bins[kNegative] | bins[kTopField] | bins[kNegative + kTopField]) == 0) return;
  const bool plus_zero = bins[0] != 0;
  const bool minus_zero = bins[kNegative] != 0;
  bins[0] = bins[kNegative] = bins[kTopField] = bins[kNegative + kTopField] = 0;
  if (plus_zero) total_.add(0.0);
  if (minus_zero) total_.add(-0.0);
  for (const double value : x) {
    const std::uint64_t size = std::bit_cast<std::uint64_t>(value) << 1;
    if (size - 1 < 2 * kLeadingBit - 1 || size >> 53 == kTopField) total_.add(value);
  }
}

void BulkSum::empty_bin(std::size_t bin) {
  total_.add_scaled(bins_[bin], static_cast<int>(bin % kNegative) - 1075, bin >= kNegative);
  bins_[bin] = 0;
}

void BulkSum::flush() {
  for (std::size_t bin = 0; bin < bins_.size(); ++bin) {
    if (bins_[bin] != 0) empty_bin(bin);
  }
}

}  // namespace addsup::summation
