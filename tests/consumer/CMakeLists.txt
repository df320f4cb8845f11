cmake_minimum_required(VERSION 3.18)
project(consumer CXX)

find_package(gnuradio-mailman 1.0 REQUIRED)
add_executable(arrays arrays.cc)
target_link_libraries(arrays gnuradio::gnuradio-mailman-core)
add_executable(flowgraph flowgraph.cc)
target_link_libraries(flowgraph gnuradio::gnuradio-mailman gnuradio::gnuradio-blocks)
