// A counted loop that answers Ctrl-C and keeps the check out of its body.
#pragma once

#include <algorithm>
#include <cstddef>

#include "addsup/support/budget.hpp"

namespace addsup::rounding {

template <class Body>
[[gnu::always_inline]] inline void paced(std::size_t count, Pacer& pacer, const Body& body) {
  constexpr std::size_t kBlock = 1 << 12;
  for (std::size_t i = 0; i < count;) {
    const std::size_t end = std::min(i + kBlock, count);
    pacer.poll(end - i);
    for (; i < end; ++i) body(i);
  }
}

}  // namespace addsup::rounding
