// Doubles to and from 128-bit fixed point.
#include "addsup/amounts/words.hpp"

#include <cassert>
#include <cmath>

namespace addsup {

void to_words(std::span<const double> x, int exponent, std::span<std::int64_t> column,
              Budget& budget) {
  Pacer pacer(budget);
  for (std::size_t i = 0; i < x.size(); ++i, pacer.poll()) {
    write(column, i, static_cast<Int128>(std::rint(std::ldexp(x[i], exponent))));
  }
}

void from_words(Words column, int exponent, std::span<double> x, Budget& budget) {
  Pacer pacer(budget);
  for (std::size_t i = 0; i < x.size(); ++i, pacer.poll()) {
    x[i] = std::ldexp(static_cast<double>(read<Int128>(column, i)), -exponent);
  }
}

bool narrow_words(Words column, std::span<std::int64_t> narrow) {
  assert(column.size() == 2 * narrow.size());
  std::int64_t lost = 0;
  for (std::size_t i = 0; i < narrow.size(); ++i) {
    narrow[i] = column[2 * i];
    lost |= column[2 * i + 1] ^ (column[2 * i] >> 63);
  }
  return lost == 0;
}

void widen_words(Words narrow, std::span<std::int64_t> column) {
  assert(column.size() == 2 * narrow.size());
  for (std::size_t i = 0; i < narrow.size(); ++i) write(column, i, Int128{narrow[i]});
}

}  // namespace addsup
