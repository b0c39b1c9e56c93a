// Feeds long runs of floats, or of their products, to an ExactSum, several times faster than one by
// one.
//
// Most data spans few binades, and one tight SIMD pass proves its own result exact. The rest goes
// through bins: one integer for each sign and exponent, to which mantissas are added unshifted
// (as in xsum's large accumulator). A bin empties into the sum when it reaches 2^63.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "addsup/summation/estimate.hpp"
#include "addsup/summation/exact_sum.hpp"

namespace addsup::summation {

class BulkSum {
 public:
  explicit BulkSum(ExactSum& total) : total_(total) {}

  template <class T>
  void add(std::span<const T> x);

  // Adds each x[k] * y[k].
  template <class T>
  void add_products(std::span<const T> x, std::span<const T> y);

  // Call before reading the total.
  void flush();

 private:
  template <class T>
  bool add_if_narrow(std::span<const T> x);
  template <class T>
  void add_to_bins(std::span<const T> x);
  void empty_bin(std::size_t bin);

  ExactSum& total_;
  std::vector<std::uint64_t> bins_;
  std::size_t blocks_to_bin_ = 0;  // before the SIMD pass gets another try
  std::size_t misses_ = 0;
};

// Adds the estimate to the total if it is exact, and returns whether it was.
bool add_if_exact(ExactSum& total, const Estimate& estimate);

}  // namespace addsup::summation
