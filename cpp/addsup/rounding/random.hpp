// Seeded random numbers that are the same on every platform (SplitMix64).
#pragma once

#include <cstdint>

#include "addsup/support/checked.hpp"

namespace addsup::rounding {

class Random {
 public:
  explicit Random(std::uint64_t seed) : state_(seed) {}

  std::uint64_t next() {
    std::uint64_t z = state_ += 0x9e3779b97f4a7c15;
    z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9;
    z = (z ^ (z >> 27)) * 0x94d049bb133111eb;
    return z ^ (z >> 31);
  }

  // An integer in [0, bound). The chance of falling below any given number is right to 2^-64.
  std::int64_t below(std::int64_t bound) {
    return static_cast<std::int64_t>((UInt128{next()} * static_cast<std::uint64_t>(bound)) >> 64);
  }

  // +rise or -fall, with the odds that make the mean 0.
  std::int64_t fair_move(std::int64_t rise, std::int64_t fall) {
    return below(rise + fall) < fall ? rise : -fall;
  }

 private:
  std::uint64_t state_;
};

}  // namespace addsup::rounding
