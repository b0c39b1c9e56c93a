// What the two binding files of the rounding family share.
#pragma once

#include <cstdint>

#include "addsup/rounding/remainders.hpp"
#include "bindings/common.hpp"

namespace addsup::bindings {

// The cores' structs of these names, with their arrays kept alive.
struct HeldRemainders {
  Array<std::int64_t> values;
  std::int64_t one;

  [[nodiscard]] rounding::Remainders get() const { return {view(values), one}; }
};

struct HeldNoise {
  Array<double> amounts;
  double rate;
  bool truncated;

  [[nodiscard]] rounding::Noise get() const { return {view(amounts), rate, truncated}; }
};

inline py::object to_int(Int128 value) {
  return (py::int_(static_cast<std::int64_t>(value >> 64)) << py::int_(64)) |
         py::int_(static_cast<std::uint64_t>(value));
}

}  // namespace addsup::bindings
