// The failures that a core reports. Each reaches Python as the class of the same name;
// std::invalid_argument reaches it as ValueError and std::bad_alloc as MemoryError.
#pragma once

#include <stdexcept>

namespace addsup {

// No answer meets the constraints.
struct InfeasibleError : std::runtime_error {
  using std::runtime_error::runtime_error;
};

// The objective improves without end.
struct UnboundedError : std::runtime_error {
  using std::runtime_error::runtime_error;
};

// The problem is well formed, but passes a stated limit on size, range or memory.
struct LimitError : std::runtime_error {
  using std::runtime_error::runtime_error;
};

}  // namespace addsup
