# Refuses a compiler that cannot build the cores, and gives the others their flags as the target
# addsup_settings.
if(NOT CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang")
  message(FATAL_ERROR "addsup needs GCC or Clang, for vector extensions and 128-bit integers. "
                      "On Windows use clang-cl or MinGW-w64: see docs/platforms.md.")
endif()
if(NOT CMAKE_SIZEOF_VOID_P EQUAL 8)
  message(FATAL_ERROR "addsup needs a 64-bit system.")
endif()

include(CheckCXXSourceCompiles)
check_cxx_source_compiles("#include <algorithm>
  int main() { int x[1]{}; std::ranges::fill(x, 0); }" ADDSUP_LIBRARY_SUFFICES)
if(NOT ADDSUP_LIBRARY_SUFFICES)
  unset(ADDSUP_LIBRARY_SUFFICES CACHE)
  message(FATAL_ERROR "This C++ library lacks the std::ranges algorithms. addsup needs "
                      "libstdc++ 12 or libc++ 16: see docs/platforms.md.")
endif()

add_library(addsup_settings INTERFACE)
# Error-free transformations break if the compiler fuses or reorders float operations.
set(exact -fno-fast-math -ffp-contract=off)

if(CMAKE_CXX_COMPILER_FRONTEND_VARIANT STREQUAL "MSVC")
  # clang-cl ignores these flags unless they are passed through, and its -Wall is -Weverything.
  list(TRANSFORM exact PREPEND /clang:)
  add_compile_options(/W4 -Wshadow /bigobj)
  target_compile_definitions(addsup_settings INTERFACE NOMINMAX _CRT_SECURE_NO_WARNINGS)
  # 128-bit division is in Clang's own library, which Microsoft's linker does not add.
  execute_process(
    COMMAND ${CMAKE_CXX_COMPILER} /clang:--rtlib=compiler-rt /clang:-print-libgcc-file-name
    OUTPUT_VARIABLE builtins OUTPUT_STRIP_TRAILING_WHITESPACE COMMAND_ERROR_IS_FATAL ANY)
  file(TO_CMAKE_PATH "${builtins}" builtins)
  target_link_libraries(addsup_settings INTERFACE "${builtins}")
else()
  add_compile_options(-Wall -Wextra -Wshadow)
  target_link_options(addsup_settings INTERFACE -fno-fast-math)
endif()
target_compile_options(addsup_settings INTERFACE ${exact})

if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
  # GCC takes a source file that a unit includes for a header.
  add_compile_options(-Wno-subobject-linkage)
  # On ARM it would note, at length, that GCC 10 changed how a pair of floats is passed.
  if(CMAKE_SYSTEM_PROCESSOR MATCHES "aarch64")
    add_compile_options(-Wno-psabi)
  endif()
  # Its default lets a small file grow severalfold by inlining, but a whole folder by only 40%.
  add_compile_options(--param=inline-unit-growth=200)
endif()
if(ADDSUP_WERROR)
  add_compile_options(-Werror)
endif()
if(MINGW)
  # Python does not look for the compiler's DLLs on the path.
  target_link_options(addsup_settings INTERFACE -static)
endif()
