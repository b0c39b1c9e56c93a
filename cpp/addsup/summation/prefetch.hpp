// Asks for memory ahead of a pass; loops as long as these outrun the processor's own look-ahead.
#pragma once

#include <cstddef>
#include <cstdint>

namespace addsup::summation {

// Goes through an integer, since the address may lie past the array.
inline void prefetch(const void* at, std::size_t bytes = 1024) {
  // NOLINTNEXTLINE(performance-no-int-to-ptr)
  __builtin_prefetch(reinterpret_cast<const void*>(reinterpret_cast<std::uintptr_t>(at) + bytes));
}

}  // namespace addsup::summation
