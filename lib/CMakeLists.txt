# The core has no GNU Radio in it, so any C++ program can use it.
add_library(
    gnuradio-mailman-core
    support/dispatch.cc
    support/interrupt.cc
    code/code.cc
    code/field.cc
    code/linear.cc
    code/matrix.cc
    channel/channel.cc
    channel/discrete.cc
    channel/gaussian.cc
    channel/kernels.cc
    channel/layout.cc
    channel/llr.cc
    channel/log_likelihoods.cc
    engine/combine.cc
    engine/field_orders.cc
    engine/mass.cc
    engine/shortcut.cc
    engine/sums.cc
    engine/hadamard/engine.cc
    engine/hadamard/kernels.cc
    engine/hadamard/subcode.cc
    engine/mailman/engine.cc
    engine/mailman/kernels.cc
    engine/mailman/nibbles.cc
    engine/mailman/plan.cc
    engine/mailman/sections.cc
    engine/mailman/shape.cc
    engine/syndrome/cosets.cc
    engine/syndrome/engine.cc
    engine/syndrome/packed.cc
    engine/trellis/constraints.cc
    engine/trellis/engine.cc
    engine/trellis/marginals.cc
    engine/trellis/order.cc
    engine/trellis/paths.cc
    engine/trellis/sectioning.cc
    engine/trellis/tree.cc
    decoder/decoder.cc
    decoder/match.cc
    decoder/parallel.cc
    decoder/planner.cc)
target_include_directories(
    gnuradio-mailman-core
    PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:include>
    PRIVATE .)
target_compile_features(gnuradio-mailman-core PUBLIC cxx_std_17)
# Without fused multiply-adds, every instruction set rounds alike and so decides alike.
target_compile_options(gnuradio-mailman-core PRIVATE -ffp-contract=off)
# SVE's vectors have no size at compile time, and SSSE3 is not worth its build time.
target_compile_definitions(
    gnuradio-mailman-core
    PRIVATE "HWY_DISABLED_TARGETS=(HWY_SSSE3|HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128)")
target_link_libraries(gnuradio-mailman-core PRIVATE Threads::Threads)
if(CMAKE_SYSTEM_PROCESSOR STREQUAL "aarch64")
    # NEON is always there, so Highway's headers are enough. Its run-time check would also demand
    # the AES instructions, which a Raspberry Pi 4 lacks.
    find_path(HWY_INCLUDE_DIR hwy/highway.h REQUIRED)
    target_include_directories(gnuradio-mailman-core SYSTEM PRIVATE ${HWY_INCLUDE_DIR})
else()
    find_package(hwy 1.0.3 CONFIG REQUIRED)
    target_link_libraries(gnuradio-mailman-core PRIVATE hwy::hwy)
endif()
set(MAILMAN_LIBRARIES gnuradio-mailman-core)

if(MAILMAN_GNURADIO)
    add_library(
        gnuradio-mailman
        blocks/burst_decoder.cc
        blocks/fec.cc
        blocks/frame_aligner.cc
        blocks/live_decoder.cc
        blocks/ml_encoder.cc
        blocks/pdu_decoder.cc
        blocks/stream_decoders.cc)
    target_include_directories(gnuradio-mailman PRIVATE .)
    target_link_libraries(gnuradio-mailman PUBLIC gnuradio-mailman-core gnuradio::gnuradio-runtime
                                                  gnuradio::gnuradio-fec)
    list(APPEND MAILMAN_LIBRARIES gnuradio-mailman)
endif()

foreach(library IN LISTS MAILMAN_LIBRARIES)
    add_library(gnuradio::${library} ALIAS ${library})
    set_target_properties(${library} PROPERTIES INSTALL_RPATH "$ORIGIN")
    if(NOT SKBUILD) # a wheel cannot hold the symbolic links
        set_target_properties(${library} PROPERTIES VERSION ${PROJECT_VERSION}
                                                    SOVERSION ${PROJECT_VERSION_MAJOR})
    endif()
endforeach()
set(MAILMAN_LIBRARIES ${MAILMAN_LIBRARIES} PARENT_SCOPE)
