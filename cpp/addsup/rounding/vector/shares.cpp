// Shares in 128-bit integers. A product may pass 128 bits, so the quotient is guessed in floats
// and the small remainder is found modulo 2^128.
#include "addsup/rounding/vector/shares.hpp"

#include <algorithm>
#include <bit>
#include <limits>

#include "addsup/amounts/printed.hpp"
#include "addsup/support/checked.hpp"

namespace addsup::rounding {
namespace {

constexpr int kPlaces = 37;
constexpr auto kTens = powers_of<UInt128, kPlaces>(10);
constexpr UInt128 kLargestSum = UInt128{1} << 124;

Decimal as_decimal(double weight) { return weight == 0 ? Decimal{0, 0} : printed_value(weight); }
Decimal as_decimal(std::int64_t weight) { return {weight, 0}; }

struct Share {
  std::uint64_t whole;
  UInt128 rest;
};

// total * units / sum, for units <= sum. Needs total < 2^48, so that the guess is off by at most 1.
Share divide(std::uint64_t total, UInt128 units, UInt128 sum, double inverse) {
  const double rough = static_cast<double>(static_cast<std::uint64_t>(units >> 64)) * 0x1p64 +
                       static_cast<double>(static_cast<std::uint64_t>(units));
  auto whole = static_cast<std::uint64_t>(rough * inverse * static_cast<double>(total));
  UInt128 rest = total * units - whole * sum;
  if (static_cast<Int128>(rest) < 0) return {whole - 1, rest + sum};
  return rest >= sum ? Share{whole + 1, rest - sum} : Share{whole, rest};
}

// The same for any total, in two halves.
Share divide_large(std::uint64_t total, UInt128 units, UInt128 sum, double inverse) {
  constexpr std::uint64_t kHalf = std::uint64_t{1} << 32;
  const Share high = divide(total / kHalf, units, sum, inverse);
  const Share carried = divide(kHalf, high.rest, sum, inverse);
  const Share low = divide(total % kHalf, units, sum, inverse);
  const std::uint64_t whole = high.whole * kHalf + carried.whole + low.whole;
  const UInt128 rest = carried.rest + low.rest;
  return rest >= sum ? Share{whole + 1, rest - sum} : Share{whole, rest};
}

}  // namespace

template <class Weight>
bool count_shares(std::int64_t total, std::span<const Weight> weights,
                  std::span<std::int64_t> whole, std::span<std::int64_t> remainder,
                  Budget& budget) {
  Pacer pacer(budget);
  // The outputs hold each weight's digits and exponent until its share replaces them.
  const std::span<std::int64_t> digits = whole, exponents = remainder;
  int finest = std::numeric_limits<int>::max();
  for (std::size_t i = 0; i < weights.size(); ++i) {
    pacer.poll();
    const Decimal decimal = as_decimal(weights[i]);
    digits[i] = decimal.digits;
    exponents[i] = decimal.exponent;
    if (decimal.digits != 0) finest = std::min(finest, decimal.exponent);
  }
  UInt128 sum = 0;
  for (std::size_t i = 0; i < weights.size(); ++i) {
    pacer.poll();
    exponents[i] = digits[i] == 0 ? 0 : exponents[i] - finest;
    UInt128 units = 0;
    if (exponents[i] > kPlaces ||
        __builtin_mul_overflow(kTens[exponents[i]], static_cast<UInt128>(digits[i]), &units) ||
        units > kLargestSum - sum) {
      return false;
    }
    sum += units;
  }
  const double inverse = 1 / static_cast<double>(sum);
  const auto shift = static_cast<int>(std::bit_width(static_cast<std::uint64_t>(sum >> 62)));
  const auto count = static_cast<std::uint64_t>(total);
  for (std::size_t i = 0; i < weights.size(); ++i) {
    pacer.poll();
    const UInt128 units = kTens[exponents[i]] * static_cast<std::uint64_t>(digits[i]);
    const Share share = count >> 48 == 0 ? divide(count, units, sum, inverse)
                                         : divide_large(count, units, sum, inverse);
    whole[i] = static_cast<std::int64_t>(share.whole);
    remainder[i] = std::max<std::int64_t>(static_cast<std::int64_t>(share.rest >> shift),
                                          share.rest != 0 ? 1 : 0);
  }
  return true;
}

template bool count_shares(std::int64_t, std::span<const double>, std::span<std::int64_t>,
                           std::span<std::int64_t>, Budget&);
template bool count_shares(std::int64_t, std::span<const std::int64_t>, std::span<std::int64_t>,
                           std::span<std::int64_t>, Budget&);

}  // namespace addsup::rounding
