// Columns of integers as NumPy holds them: one 64-bit word each, or two with the low word first.
//
// Invariant: a top word that is the least or the greatest int64 stands for an infinity, and finite
// numbers stay below an eighth of the range.
#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>
#include <span>
#include <vector>

#include "addsup/support/budget.hpp"
#include "addsup/support/checked.hpp"

namespace addsup {

using Words = std::span<const std::int64_t>;

template <class Integer>
inline constexpr std::size_t kWords = sizeof(Integer) / 8;

// What an infinity is read as. It can be negated.
template <class Integer>
inline constexpr Integer kEndless = Integer{1} << (8 * sizeof(Integer) - 2);

template <class Integer>
Integer read(Words column, std::size_t i) {
  const std::int64_t top = column[(i + 1) * kWords<Integer> - 1];
  if (top == std::numeric_limits<std::int64_t>::max()) return kEndless<Integer>;
  if (top == std::numeric_limits<std::int64_t>::min()) return -kEndless<Integer>;
  if constexpr (kWords<Integer> == 1) {
    return top;
  } else {
    return Integer{top} << 64 | static_cast<std::uint64_t>(column[2 * i]);
  }
}

template <class Integer>
void write(std::span<std::int64_t> column, std::size_t i, Integer number) {
  column[i * kWords<Integer>] = static_cast<std::int64_t>(number);
  if constexpr (kWords<Integer> == 2) column[2 * i + 1] = static_cast<std::int64_t>(number >> 64);
}

template <class Integer>
void append(std::vector<std::int64_t>& column, Integer number) {
  column.resize(column.size() + kWords<Integer>);
  write(column, column.size() / kWords<Integer> - 1, number);
}

// x * 2^exponent to the nearest integer of two words. The caller keeps it in range.
void to_words(std::span<const double> x, int exponent, std::span<std::int64_t> column,
              Budget& budget);

// The doubles nearest to integers of two words, divided by 2^exponent.
void from_words(Words column, int exponent, std::span<double> x, Budget& budget);

// Copies the low of two words, and returns whether every integer fits in it.
bool narrow_words(Words column, std::span<std::int64_t> narrow);

// Writes each integer in two words.
void widen_words(Words narrow, std::span<std::int64_t> column);

}  // namespace addsup
