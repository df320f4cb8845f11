if(MAILMAN_GNURADIO)
    # It must be the pybind11 that built GNU Radio: with any other, its base classes are unknown.
    string(REGEX REPLACE "/lib(64)?/([^/]+/)?cmake/gnuradio$" "" gnuradio_prefix ${Gnuradio_DIR})
    find_package(pybind11 CONFIG REQUIRED HINTS ${gnuradio_prefix} NO_CMAKE_PATH
                 NO_CMAKE_ENVIRONMENT_PATH)
    # conda-forge's GNU Radio leaves the compiler out of pybind11's ABI tag, and the tags must match.
    file(STRINGS ${Gnuradio_DIR}/GrPybind.cmake blank_abi_tag REGEX "PYBIND11_BUILD_ABI=\"\"")
    if(blank_abi_tag)
        add_compile_definitions(PYBIND11_COMPILER_TYPE="" PYBIND11_BUILD_ABI="")
    endif()
else()
    find_package(Python REQUIRED COMPONENTS Interpreter Development.Module)
    execute_process(COMMAND ${Python_EXECUTABLE} -m pybind11 --cmakedir OUTPUT_VARIABLE from_pip
                    OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
    # 2.12 is the first that works with numpy 2.
    find_package(pybind11 2.12 CONFIG REQUIRED HINTS ${from_pip})
endif()

# With <build>/python on PYTHONPATH, the module imports straight from the build tree.
set(package ${PROJECT_BINARY_DIR}/python/gnuradio/mailman)

# extension(NAME FLOOR LIBRARY SOURCE...)
function(extension name floor library)
    pybind11_add_module(${name} NO_EXTRAS ${ARGN})
    target_include_directories(${name} PRIVATE ${PROJECT_SOURCE_DIR}/lib)
    target_compile_options(${name} PRIVATE -O2)
    target_link_libraries(${name} PRIVATE ${library})
    set_target_properties(${name} PROPERTIES UNITY_BUILD ${MAILMAN_UNITY} UNITY_BUILD_BATCH_SIZE 0
                                             LIBRARY_OUTPUT_DIRECTORY ${package}/${floor})
endfunction()

extension(_native _decoder gnuradio-mailman-core bindings/channel.cc bindings/code.cc
          bindings/decoder.cc bindings/fsk.cc bindings/module.cc bindings/simulation.cc)
target_compile_definitions(_native PRIVATE MAILMAN_VERSION="${PROJECT_VERSION}")
if(MAILMAN_GNURADIO)
    extension(_native_blocks _flowgraph gnuradio-mailman bindings/blocks.cc)
endif()

file(GLOB_RECURSE sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *.py *.pyi *.json
     *.typed)
file(GLOB_RECURSE old_links ${package}/*.py)
file(REMOVE ${old_links} ${package}/py.typed)
foreach(source IN LISTS sources)
    get_filename_component(folder ${package}/${source} DIRECTORY)
    file(MAKE_DIRECTORY ${folder})
    file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/${source} ${package}/${source} SYMBOLIC)
endforeach()
