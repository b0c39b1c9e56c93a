// The one wording for a limit that cannot be kept.
#pragma once

#include <array>
#include <cstddef>
#include <cstdio>
#include <string>

#include "addsup/support/errors.hpp"

namespace addsup::storage {

inline std::string printed(double x) {
  std::array<char, 32> text{};
  std::snprintf(text.data(), text.size(), "%.12g", x);
  return text.data();
}

[[noreturn]] inline void fail(std::size_t step, const std::string& limit,
                              const std::string& cause) {
  throw InfeasibleError("at step " + std::to_string(step) + " the " + limit +
                        " cannot be met: " + cause);
}

[[noreturn]] inline void fail(std::size_t step, const std::string& limit, double value,
                              const std::string& cause, double other) {
  fail(step, limit + " of " + printed(value), cause + " " + printed(other));
}

}  // namespace addsup::storage
