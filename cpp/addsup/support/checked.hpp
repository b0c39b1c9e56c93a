// Integer arithmetic that never wraps silently, and the wide types behind it.
#pragma once

#include <cstdint>
#include <string>

#include "addsup/support/errors.hpp"

namespace addsup {

using Int128 = __int128;
using UInt128 = unsigned __int128;

// `what` names the quantity for the user, as in "the total weight".
[[noreturn]] inline void throw_overflow(const char* what, int bits) {
  throw LimitError(std::string(what) + " does not fit in " + std::to_string(bits) + " bits");
}

template <class Integer>
Integer checked_add(Integer a, Integer b, const char* what) {
  Integer result;
  if (__builtin_add_overflow(a, b, &result)) throw_overflow(what, 8 * sizeof(Integer));
  return result;
}

template <class Integer>
Integer checked_multiply(Integer a, Integer b, const char* what) {
  Integer result;
  if (__builtin_mul_overflow(a, b, &result)) throw_overflow(what, 8 * sizeof(Integer));
  return result;
}

// The quotient rounded toward minus infinity. Needs divisor > 0.
template <class Integer>
constexpr Integer floor_divide(Integer dividend, Integer divisor) {
  return dividend / divisor - (dividend % divisor < 0 ? 1 : 0);
}

}  // namespace addsup
