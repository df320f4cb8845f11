cmake_minimum_required(VERSION 3.18)
project(
    gr-mailman
    VERSION 1.0.0
    DESCRIPTION "Exact maximum-likelihood decoding of short block codes for GNU Radio"
    LANGUAGES CXX C)

option(MAILMAN_GNURADIO "Build the blocks and the Python module, not just the core" ON)
option(MAILMAN_TESTS "Build the core's tests" OFF)
option(MAILMAN_BENCHMARKS "Build the benchmarks' compiled parts" OFF)
# Reading GNU Radio's and pybind11's headers takes longer than compiling what uses them.
option(MAILMAN_UNITY "Compile the blocks as one file, and the bindings as another" ON)
option(BUILD_SHARED_LIBS "Build shared libraries" ON)

if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
add_compile_options(-Wall -Wextra $<$<CXX_COMPILER_ID:GNU>:-fno-semantic-interposition>)

if(APPLE)
    set(MAILMAN_ORIGIN "@loader_path")
else()
    set(MAILMAN_ORIGIN "$ORIGIN")
endif()

include(GNUInstallDirs)
find_package(Threads REQUIRED)
if(MAILMAN_GNURADIO)
    set(ENABLE_TESTING OFF CACHE BOOL "GNU Radio's own switch; it would ask for Boost.Test")
    find_package(Gnuradio 3.10 REQUIRED COMPONENTS blocks fec)
endif()

add_subdirectory(lib)
if(MAILMAN_GNURADIO OR SKBUILD) # a wheel without the blocks still has the decoder
    add_subdirectory(python/mailman)
    include(cmake/Install.cmake)
endif()
if(MAILMAN_TESTS)
    add_subdirectory(tests/core)
endif()
if(MAILMAN_BENCHMARKS)
    add_subdirectory(benchmarks)
endif()
