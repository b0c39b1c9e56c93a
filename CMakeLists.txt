cmake_minimum_required(VERSION 3.20)
# Before project(), which would choose Debug for clang-cl.
if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release)
endif()
project(addsup LANGUAGES CXX)

option(ADDSUP_PYTHON "Build the Python extension" OFF)
option(ADDSUP_TESTS "Build tests/cpp (needs doctest)" OFF)
option(ADDSUP_BENCH "Build bench/cpp (needs Google Benchmark)" OFF)
option(ADDSUP_WERROR "Treat warnings as errors" OFF)
set(ADDSUP_SANITIZE "" CACHE STRING "Sanitizers, such as address,undefined or thread")
# Most of a small file's time goes to the same headers and templates, so a folder is one unit.
option(CMAKE_UNITY_BUILD "Compile each folder as one unit" ON)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_UNITY_BUILD_BATCH_SIZE 0)
find_package(Threads REQUIRED)
include(cpp/compilers.cmake)

if(ADDSUP_SANITIZE)
  add_compile_options(-fsanitize=${ADDSUP_SANITIZE} -fno-sanitize-recover=all)
  add_link_options(-fsanitize=${ADDSUP_SANITIZE})
endif()

# The invariants are asserted wherever tests or sanitizers look, whatever the build type.
if(ADDSUP_TESTS OR ADDSUP_SANITIZE)
  add_compile_options(-UNDEBUG)
endif()

target_include_directories(addsup_settings INTERFACE cpp)
target_link_libraries(addsup_settings INTERFACE Threads::Threads)

file(GLOB_RECURSE core_sources CONFIGURE_DEPENDS cpp/addsup/*.cpp)
foreach(source ${core_sources})
  cmake_path(GET source PARENT_PATH folder)
  cmake_path(RELATIVE_PATH folder BASE_DIRECTORY ${PROJECT_SOURCE_DIR}/cpp/addsup)
  string(MAKE_C_IDENTIFIER ${folder} unit)
  set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${unit})
endforeach()
add_library(addsup STATIC ${core_sources})
set_target_properties(addsup PROPERTIES UNITY_BUILD_MODE GROUP)
target_link_libraries(addsup PUBLIC addsup_settings)

# Each *_kernel.cpp is compiled a second time, for AVX2 and FMA: see support/simd.hpp.
file(GLOB_RECURSE kernel_sources CONFIGURE_DEPENDS cpp/addsup/*_kernel.cpp)
add_library(addsup_avx2 OBJECT ${kernel_sources})
target_compile_definitions(addsup_avx2 PRIVATE ADDSUP_SECOND_PASS)
target_link_libraries(addsup_avx2 PRIVATE addsup_settings)
target_sources(addsup PRIVATE $<TARGET_OBJECTS:addsup_avx2>)

if(ADDSUP_PYTHON)
  find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
  find_package(pybind11 CONFIG REQUIRED)
  file(GLOB binding_sources CONFIGURE_DEPENDS cpp/bindings/*.cpp)
  pybind11_add_module(_core NO_EXTRAS ${binding_sources})
  target_link_libraries(_core PRIVATE addsup)
  # Bindings hold no hot loops, and pybind11 compiles slowly.
  target_compile_options(_core PRIVATE $<$<CONFIG:Release>:-O1>)
  # GCC gives this warning falsely inside pybind11's caster of enums.
  target_compile_options(_core PRIVATE $<$<CXX_COMPILER_ID:GNU>:-Wno-maybe-uninitialized>)
  install(TARGETS _core DESTINATION addsup)
endif()

if(ADDSUP_TESTS)
  enable_testing()
  add_subdirectory(tests/cpp)
endif()
if(ADDSUP_BENCH)
  add_subdirectory(bench/cpp)
endif()
