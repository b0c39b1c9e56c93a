// The SIMD pass down many sums side by side, one in each lane.
#pragma once

#include <cstddef>

#include "addsup/summation/estimate.hpp"
#include "addsup/summation/statistic.hpp"
#include "addsup/support/cpu.hpp"

namespace addsup::summation {

// The value in a row and a column is first[row * pitch + column * step].
template <class T>
struct Tile {
  const T* first = nullptr;
  std::ptrdiff_t pitch = 0;
  std::ptrdiff_t step = 0;
};

template <class T>
struct Tiles {
  Tile<T> values;
  Tile<T> weights;
  std::size_t rows;
  std::size_t width;
};

// Adds each column to its own entry of the table. Squares are always added with Care::quick.
ADDSUP_DECLARE_KERNELS(void add_columns(MomentTable& to, const Tiles<double>& x,
                                        Statistic statistic, Care care);
                       void add_columns(MomentTable& to, const Tiles<float>& x, Statistic statistic,
                                        Care care);)

}  // namespace addsup::summation
