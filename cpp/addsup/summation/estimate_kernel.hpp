// The SIMD passes along one run of neighbouring values. Inputs are aligned to their type.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "addsup/summation/estimate.hpp"
#include "addsup/summation/format.hpp"
#include "addsup/support/cpu.hpp"

namespace addsup::summation {

// What split_products found.
enum class Split : std::uint8_t { exact, with_errors, out_of_range };

// The most values that add_prefixes takes at a time.
inline constexpr std::size_t kPrefixBlock = 256;

ADDSUP_DECLARE_KERNELS(
    void add_run(Estimate& to, std::span<const double> x, Care care);
    void add_run(Estimate& to, std::span<const float> x, Care care);
    void add_products(Estimate& to, std::span<const double> x, std::span<const double> y);
    void add_products(Estimate& to, std::span<const float> x, std::span<const float> y);
    void add_deviations(Moments& to, std::span<const double> x, double center);
    void add_deviations(Moments& to, std::span<const float> x, double center);
    void add_estimate(Estimate& to, const Estimate& other);

    // Writes each product as its rounded value and the error of that. The two add up to it unless
    // one is out of range.
    Split split_products(std::span<const double> x, const double* y, double* rounded,
                         double* errors);
    Split split_products(std::span<const float> x, const float* y, double* rounded, double* errors);

    // Rounds each prefix of x, counted on from `to`, into `out`. Writes NaN where a prefix is open,
    // and returns whether none was.
    bool add_prefixes(Estimate& to, std::span<const double> x, Format format, double* out);)

}  // namespace addsup::summation
