# GoogleTest is built from its sources, so that it shares our sanitizer or cross compiler.
find_path(GTEST_SOURCES src/gtest-all.cc PATHS /usr/src/googletest/googletest
          NO_CMAKE_FIND_ROOT_PATH)
if(GTEST_SOURCES)
    add_library(googletest STATIC ${GTEST_SOURCES}/src/gtest-all.cc
                                  ${GTEST_SOURCES}/src/gtest_main.cc)
    target_include_directories(googletest SYSTEM PUBLIC ${GTEST_SOURCES}/include
                               PRIVATE ${GTEST_SOURCES})
    target_compile_options(googletest PRIVATE -O0 -w)
else() # only Debian's family ships the sources
    find_package(GTest CONFIG REQUIRED)
    add_library(googletest ALIAS GTest::gtest_main)
endif()

add_executable(core_tests allocation_test.cc decoder_test.cc)
target_compile_options(core_tests PRIVATE -O1)
target_link_libraries(core_tests PRIVATE gnuradio-mailman-core googletest Threads::Threads)
