// What the operating system says of this process's memory.
#pragma once

#include <cstddef>

namespace addsup {

// The most bytes that the process has held at once, or 0 if the system does not tell.
std::size_t peak_memory();

}  // namespace addsup
