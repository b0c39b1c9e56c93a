// Doubles to and from 128-bit fixed point.
#include "addsup/amounts/words.hpp"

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

}  // namespace addsup
