// Choices between doubles that compile to no branch, where a compiler would turn std::min or ?:
// into a jump that the processor cannot predict.
#pragma once

#include <cstring>

namespace addsup::storage {

// Two lanes are native to every processor, so these need no kernel.
using Pair = double __attribute__((vector_size(2 * sizeof(double))));

inline Pair twice(double x) { return Pair{x, x}; }

inline Pair load_pair(const double* from) {
  Pair pair;
  std::memcpy(&pair, from, sizeof pair);
  return pair;
}

inline void store_pair(double* to, Pair pair) { std::memcpy(to, &pair, sizeof pair); }

inline Pair lesser(Pair a, Pair b) { return a < b ? a : b; }
inline Pair greater(Pair a, Pair b) { return a > b ? a : b; }
inline double positive_part(double x) { return greater(twice(x), Pair{})[0]; }

inline double greater(double a, double b) { return greater(twice(a), twice(b))[0]; }

}  // namespace addsup::storage
