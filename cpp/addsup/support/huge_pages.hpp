// A vector for large working arrays. On Linux it asks for huge pages, as NumPy does: first touches
// and scattered reads then cost a fraction of what they do on small pages.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <vector>

#if defined(__linux__)
#include <sys/mman.h>
#endif

namespace addsup {

template <class T>
struct HugePageAllocator {
  using value_type = T;

  HugePageAllocator() = default;
  template <class Other>
  explicit HugePageAllocator(const HugePageAllocator<Other>& /*other*/) {}

  T* allocate(std::size_t count) {
    T* const memory = std::allocator<T>().allocate(count);
#if defined(MADV_HUGEPAGE)
    constexpr std::size_t kPage = 4096, kWorthwhile = std::size_t{4} << 20;
    if (const std::size_t bytes = count * sizeof(T); bytes >= kWorthwhile) {
      const std::size_t skip = -reinterpret_cast<std::uintptr_t>(memory) % kPage;
      madvise(reinterpret_cast<char*>(memory) + skip, bytes - skip, MADV_HUGEPAGE);  // only a hint
    }
#endif
    return memory;
  }

  void deallocate(T* memory, std::size_t count) { std::allocator<T>().deallocate(memory, count); }

  bool operator==(const HugePageAllocator&) const = default;
};

template <class T>
using HugeVector = std::vector<T, HugePageAllocator<T>>;

}  // namespace addsup
