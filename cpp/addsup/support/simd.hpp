// Vector types for SIMD kernels. Only files named *_kernel.cpp, and their private headers,
// include this. The build compiles each twice, and ADDSUP_ISA names the namespace of the pass:
//
//   ADDSUP_DECLARE_KERNELS(void scale(std::span<double> x);)    // in scale_kernel.hpp
//
//   ADDSUP_KERNEL_BEGIN                                         // after every #include
//   namespace addsup::summation::ADDSUP_ISA {
//   void scale(std::span<double> x) { ... simd::Vector<double> ... }
//   }
//   ADDSUP_KERNEL_END
//
//   ADDSUP_DISPATCH(scale(x));                                  // in the caller
//
// The target comes from a pragma and not from -mavx2. With the flag, the linker may keep the AVX2
// copy of an inline function from any header, and crash an older processor. The price: a lambda
// written in a kernel is not inlined into a template from outside it, such as std::sort.
#pragma once

#include <cstddef>
#include <cstring>

#include "addsup/support/cpu.hpp"

#if defined(ADDSUP_SECOND_PASS)
#define ADDSUP_ISA avx2
#else
#define ADDSUP_ISA baseline
#endif

// ADDSUP_AVX2 is 1 where AVX2 and FMA intrinsics may be used. Other architectures compile the
// portable code in both passes and never call the second.
#if defined(ADDSUP_SECOND_PASS) && defined(__x86_64__)
#define ADDSUP_AVX2 1
#include <immintrin.h>
#else
#define ADDSUP_AVX2 0
#endif

// clang-format off
#if !ADDSUP_AVX2
#define ADDSUP_KERNEL_BEGIN
#define ADDSUP_KERNEL_END
#elif defined(__clang__)
#define ADDSUP_KERNEL_BEGIN _Pragma("clang attribute push(__attribute__((target(\"avx2,fma,bmi,bmi2,popcnt\"))), apply_to = function)")
#define ADDSUP_KERNEL_END _Pragma("clang attribute pop")
#else
#define ADDSUP_KERNEL_BEGIN _Pragma("GCC push_options") _Pragma("GCC target(\"avx2,fma,bmi,bmi2,popcnt\")")
#define ADDSUP_KERNEL_END _Pragma("GCC pop_options")
#endif
// clang-format on

ADDSUP_KERNEL_BEGIN
namespace addsup::simd {
inline namespace ADDSUP_ISA {

inline constexpr std::size_t kBytes = ADDSUP_AVX2 ? 32 : 16;

template <class T>
inline constexpr std::size_t kLanes = kBytes / sizeof(T);

template <class T>
struct VectorOf {
  typedef T Type __attribute__((vector_size(kBytes)));
};

template <class T>
using Vector = typename VectorOf<T>::Type;

// Loads and stores need no alignment.
template <class T>
inline Vector<T> load(const T* from) {
  Vector<T> lanes;
  std::memcpy(&lanes, from, sizeof lanes);
  return lanes;
}

template <class T>
inline void store(T* to, Vector<T> lanes) {
  std::memcpy(to, &lanes, sizeof lanes);
}

// Subtracting zero keeps the sign of -0.0, which adding it would not.
template <class T>
inline Vector<T> broadcast(T value) {
  return value - Vector<T>{};
}

template <class V>
inline V min(V a, V b) {
  return a < b ? a : b;
}

template <class V>
inline V max(V a, V b) {
  return a > b ? a : b;
}

}  // namespace ADDSUP_ISA
}  // namespace addsup::simd
ADDSUP_KERNEL_END
