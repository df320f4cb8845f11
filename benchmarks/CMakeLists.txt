# The parts that must be compiled to be timed fairly. The Python benchmarks load them with ctypes.
find_library(LIQUID_LIBRARY liquid REQUIRED)
find_library(LIBFEC_LIBRARY fec REQUIRED)
add_library(benchmark_native MODULE native/bursts.cc native/liquid_golay.cc
                                    native/paper_baselines.cc native/single_frames.cc
                                    native/special_decoders.cc native/streams.cc)
target_link_libraries(benchmark_native PRIVATE gnuradio-mailman gnuradio::gnuradio-blocks
                                               gnuradio::gnuradio-fec ${LIBFEC_LIBRARY}
                                               ${LIQUID_LIBRARY})
if(CMAKE_SYSTEM_PROCESSOR STREQUAL "x86_64")
    target_compile_options(benchmark_native PRIVATE -mpopcnt)
endif()
