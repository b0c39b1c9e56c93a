// The SIMD passes that build Estimates and round them. Inputs are aligned to their type.
#pragma once

#include <cstddef>
#include <span>

#include "addsup/summation/estimate.hpp"
#include "addsup/summation/format.hpp"
#include "addsup/support/cpu.hpp"

namespace addsup::summation {

// `rows` runs of `width` neighbouring values, each `pitch` values after the last.
template <class T>
struct Tile {
  const T* first;
  std::ptrdiff_t pitch;
  std::size_t rows;
  std::size_t width;
};

// The most values that add_prefixes takes at a time.
inline constexpr std::size_t kPrefixBlock = 256;

ADDSUP_DECLARE_KERNELS(
    void add_run(Estimate& to, std::span<const double> x, Care care);
    void add_run(Estimate& to, std::span<const float> x, Care care);
    void add_products(Estimate& to, std::span<const double> x, std::span<const double> y);
    void add_products(Estimate& to, std::span<const float> x, std::span<const float> y);
    void add_estimate(Estimate& to, const Estimate& other);

    // Turns each NaN into -0, lowers its entry of `counts` if given, and returns how many there
    // were.
    std::size_t blank_nans(std::span<double> x, double* counts);

    // Adds each column to its own estimate.
    void add_columns(Estimates to, Tile<double> x, Care care);
    void add_columns(Estimates to, Tile<float> x, Care care);

    // Rounds each prefix of x, counted on from `to`, into `out`. Returns as round_each does.
    bool add_prefixes(Estimate& to, std::span<const double> x, Format format, double* out);

    // Rounds each estimate, over its count if `counts` is given. Writes NaN where the estimate
    // leaves the rounding open, and returns whether it never did.
    bool round_each(Estimates x, const double* counts, Format format, std::span<double> out);
    double round_one(const Estimate& x, double count, Format format);)

}  // namespace addsup::summation
