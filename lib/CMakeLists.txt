# The core has no GNU Radio in it, so any C++ program can use it.
add_library(
    gnuradio-mailman-core
    support/dispatch.cc
    support/interrupt.cc
    support/shortcuts.cc
    fsk/phases.cc
    fsk/survivors.cc
    code/binary_field.cc
    code/code.cc
    code/field.cc
    code/linear.cc
    code/matrix.cc
    code/roots.cc
    code/shift_register.cc
    channel/channel.cc
    channel/discrete.cc
    channel/fading.cc
    channel/gaussian.cc
    channel/kernels.cc
    channel/layout.cc
    channel/llr.cc
    channel/log_likelihoods.cc
    channel/noise.cc
    channel/repeats.cc
    channel/watch.cc
    engine/combine.cc
    engine/field_orders.cc
    engine/findings.cc
    engine/wiring.cc
    engine/hadamard/engine.cc
    engine/hadamard/kernels.cc
    engine/hadamard/subcode.cc
    engine/hadamard/sums.cc
    engine/listing/chain.cc
    engine/listing/engine.cc
    engine/listing/kernels.cc
    engine/listing/lister.cc
    engine/listing/plan.cc
    engine/listing/tables.cc
    engine/mailman/engine.cc
    engine/mailman/kernels.cc
    engine/mailman/nibbles.cc
    engine/mailman/plan.cc
    engine/mailman/sections.cc
    engine/mailman/shape.cc
    engine/mailman/sums.cc
    engine/ordinary/algebraic.cc
    engine/ordinary/cancellation.cc
    engine/ordinary/viterbi.cc
    engine/polar/engine.cc
    engine/polar/kernels.cc
    engine/polar/plan.cc
    engine/polar/relay.cc
    engine/polar/tree.cc
    engine/screen/direct.cc
    engine/screen/leader.cc
    engine/screen/screen.cc
    engine/search/basis.cc
    engine/search/belief.cc
    engine/search/distrust.cc
    engine/search/engine.cc
    engine/search/kernels.cc
    engine/search/lookahead.cc
    engine/search/plan.cc
    engine/search/walk.cc
    engine/syndrome/cosets.cc
    engine/syndrome/engine.cc
    engine/syndrome/packed.cc
    engine/trellis/beam.cc
    engine/trellis/constraints.cc
    engine/trellis/engine.cc
    engine/trellis/order.cc
    engine/trellis/paths.cc
    engine/trellis/recipes.cc
    engine/trellis/rounded.cc
    engine/trellis/sectioning.cc
    engine/trellis/sums.cc
    engine/trellis/trace.cc
    engine/trellis/tree.cc
    decoder/chance_watch.cc
    decoder/decoder.cc
    decoder/gates.cc
    decoder/match.cc
    decoder/misfit.cc
    decoder/parallel.cc
    decoder/planner.cc
    decoder/routing.cc)
target_include_directories(
    gnuradio-mailman-core
    PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:include>
    PRIVATE .)
target_compile_features(gnuradio-mailman-core PUBLIC cxx_std_17)
# Without fused multiply-adds, every instruction set rounds costs alike and so decides alike.
# Sums of likelihoods ask for them by name, and may differ in their last bits.
target_compile_options(gnuradio-mailman-core PRIVATE -ffp-contract=off)
# These look up one frame at a time, which compilers turn into slow imitations of a gather.
set_source_files_properties(engine/trellis/beam.cc engine/trellis/trace.cc
                            PROPERTIES COMPILE_OPTIONS -fno-tree-vectorize)
target_link_libraries(gnuradio-mailman-core PRIVATE Threads::Threads)
include(${PROJECT_SOURCE_DIR}/cmake/Highway.cmake)
target_include_directories(gnuradio-mailman-core SYSTEM PRIVATE ${HWY_INCLUDE_DIR})
if(CMAKE_SYSTEM_PROCESSOR MATCHES "^(x86_64|AMD64|amd64)$")
    # Highway's other x86 targets gain these kernels nothing, and each takes time to build.
    set(disabled "~(HWY_AVX3|HWY_AVX2|HWY_SSE4|HWY_EMU128|HWY_SCALAR)")
else()
    # One target, the compiler's own. On aarch64 that is NEON without the AES instructions, which a
    # Raspberry Pi 4 lacks. SVE's vectors have no size at compile time.
    set(disabled "HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128")
    target_compile_definitions(gnuradio-mailman-core PRIVATE HWY_COMPILE_ONLY_STATIC)
endif()
target_compile_definitions(gnuradio-mailman-core PRIVATE "HWY_DISABLED_TARGETS=(${disabled})")
set(MAILMAN_LIBRARIES gnuradio-mailman-core)

if(MAILMAN_GNURADIO)
    add_library(
        gnuradio-mailman
        blocks/back_pressure.cc
        blocks/burst_decoder.cc
        blocks/fec_decoder.cc
        blocks/fec_encoder.cc
        blocks/frame_aligner.cc
        blocks/framer.cc
        blocks/live_decoder.cc
        blocks/ml_encoder.cc
        blocks/pdu_decoder.cc
        blocks/settings.cc
        blocks/stream_decoders.cc)
    target_include_directories(gnuradio-mailman PRIVATE .)
    set_target_properties(gnuradio-mailman PROPERTIES UNITY_BUILD ${MAILMAN_UNITY}
                                                      UNITY_BUILD_BATCH_SIZE 0)
    target_link_libraries(gnuradio-mailman PUBLIC gnuradio-mailman-core gnuradio::gnuradio-runtime
                                                  gnuradio::gnuradio-fec)
    list(APPEND MAILMAN_LIBRARIES gnuradio-mailman)
endif()

foreach(library IN LISTS MAILMAN_LIBRARIES)
    add_library(gnuradio::${library} ALIAS ${library})
    set_target_properties(${library} PROPERTIES INSTALL_RPATH "${MAILMAN_ORIGIN}")
    if(NOT SKBUILD) # a wheel cannot hold the symbolic links
        set_target_properties(${library} PROPERTIES VERSION ${PROJECT_VERSION}
                                                    SOVERSION ${PROJECT_VERSION_MAJOR})
    endif()
endforeach()
set(MAILMAN_LIBRARIES ${MAILMAN_LIBRARIES} PARENT_SCOPE)
