// Rounding in one dimension, so that each group of amounts keeps its total.
//
// A total goes to its nearest multiple, which settles how many of the group's amounts go up. The
// methods differ in which: those with the largest remainders (Hamilton), those that keep the
// running totals close, or a random choice (Deville and Tille's pivotal sampling). All are O(n).
#pragma once

#include <cstdint>
#include <span>

#include "addsup/rounding/remainders.hpp"
#include "addsup/support/budget.hpp"

namespace addsup::rounding {

enum class Method : std::uint8_t { nearest, running, unbiased };

// Where a total goes that lies halfway: to the even multiple, or away from zero. The second also
// takes a total that misses the half by noise alone.
enum class Halves : std::uint8_t { even, up };

struct Vector {
  Remainders x;
  Noise noise;
  std::span<const std::int64_t> ends;    // by group: where its amounts end
  std::span<const std::int64_t> floors;  // by group: the sum of its whole steps, under 2^62
  std::span<const std::int64_t> ups;     // by group, or empty: how many must go up instead
  std::span<const std::int64_t> ranks;   // or empty: what to compare in place of the remainders
};

// The seed serves Method::unbiased, which also rounds the total at random and ignores `ups`.
Ups round_vector(const Vector& vector, Method method, Halves halves, std::uint64_t seed,
                 Pacer& pacer);

struct VectorSum {
  Int128 sum;
  bool is_multiple;  // up to noise
};

VectorSum add_remainders(const Remainders& x, const Noise& noise, Pacer& pacer);

// Sends up the `count` largest of the values, which are not negative. Among equals the first go
// up, or the last if `mirrored`. `ups` comes in as zeros.
void round_largest(std::span<const std::int64_t> values, std::size_t count, bool mirrored,
                   std::span<std::uint8_t> ups, Pacer& pacer);

}  // namespace addsup::rounding
