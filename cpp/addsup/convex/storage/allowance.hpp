// What one sweep of the recursion may spend. A sweep that passes it is abandoned by an exception.
#pragma once

#include <cstddef>
#include <exception>

#include "addsup/support/budget.hpp"

namespace addsup::storage {

struct Exhausted : std::exception {
  explicit Exhausted(Stop reason) : stop(reason) {}
  Stop stop;
};

class Allowance {
 public:
  // A sweep that is not `optional` ignores the time limit, and still answers Ctrl-C.
  Allowance(Budget& budget, std::size_t bytes, bool optional)
      : pacer_(budget), bytes_(bytes), optional_(optional) {}

  void spend(std::size_t work = 1) {
    if (pacer_.expired(work) && optional_) throw Exhausted(Stop::time);
  }

  void require(std::size_t bytes) const {
    if (bytes > bytes_) throw Exhausted(Stop::memory);
  }

 private:
  Pacer pacer_;
  std::size_t bytes_;
  bool optional_;
};

}  // namespace addsup::storage
