# One test program a folder, run under both CPU paths.
find_package(doctest REQUIRED)
# The tests hold no hot loops, and their macros compile slowly.
add_compile_options($<$<CONFIG:Release>:-O1>)
add_library(test_main OBJECT main.cpp)
target_link_libraries(test_main PUBLIC doctest::doctest)

foreach(folder support amounts text summation addition rounding piecewise flow storage trees subsets
               chains)
  file(GLOB sources CONFIGURE_DEPENDS ${folder}/*.cpp)
  if(sources)
    add_executable(test_${folder} ${sources})
    target_link_libraries(test_${folder} PRIVATE addsup test_main)
    add_test(NAME ${folder} COMMAND test_${folder})
    add_test(NAME ${folder}_baseline COMMAND test_${folder})
    set_tests_properties(${folder}_baseline PROPERTIES ENVIRONMENT ADDSUP_CPU=baseline)
  endif()
endforeach()
