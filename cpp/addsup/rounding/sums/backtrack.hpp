// Backtracking over all roundings, for the proofs that local search cannot give.
//
// It decides the figures in a fixed order, and propagates: a sum whose count has reached a bound
// decides the rest of its figures. A branch ends when a sum cannot be kept, or when the reduced
// costs of its choices reach the error to beat. The time is exponential, so the work is rationed.
// It settles small systems, and large ones with a small knot, since sums that were often mended
// come first.
#pragma once

#include <optional>

#include "addsup/rounding/sums/prices.hpp"
#include "addsup/rounding/sums/system.hpp"

namespace addsup::rounding {

struct Backtracking {
  Scope scope;
  std::optional<Int128> most_error;  // without it, the first rounding that is found will do
  std::int64_t cost_unit;
  std::size_t work;
};

struct Backtracked {
  std::optional<Ups> ups;  // the best rounding found that keeps the sums in scope
  bool complete;           // whether the work sufficed: then none better exists, or none at all
};

Backtracked backtrack(const System& system, const Relaxation& relaxation,
                      std::span<const std::uint32_t> times_mended, Backtracking task, Pacer& pacer);

}  // namespace addsup::rounding
