# It must be the pybind11 that built GNU Radio: with any other, its base classes are unknown.
string(REGEX REPLACE "/lib(64)?/([^/]+/)?cmake/gnuradio$" "" gnuradio_prefix ${Gnuradio_DIR})
find_package(pybind11 CONFIG REQUIRED HINTS ${gnuradio_prefix} NO_CMAKE_PATH
             NO_CMAKE_ENVIRONMENT_PATH)
pybind11_add_module(_native NO_EXTRAS bindings/blocks.cc bindings/channel.cc bindings/code.cc
                    bindings/decoder.cc bindings/module.cc bindings/simulation.cc)
target_include_directories(_native PRIVATE ${PROJECT_SOURCE_DIR}/lib)
target_compile_definitions(_native PRIVATE MAILMAN_VERSION="${PROJECT_VERSION}")
# conda-forge's GNU Radio leaves the compiler out of pybind11's ABI tag, and the tags must match.
file(STRINGS ${Gnuradio_DIR}/GrPybind.cmake blank_abi_tag REGEX "PYBIND11_BUILD_ABI=\"\"")
if(blank_abi_tag)
    target_compile_definitions(_native PRIVATE PYBIND11_COMPILER_TYPE="" PYBIND11_BUILD_ABI="")
endif()
target_compile_options(_native PRIVATE -O2)
target_link_libraries(_native PRIVATE gnuradio-mailman)
set_target_properties(_native PROPERTIES UNITY_BUILD ${MAILMAN_UNITY} UNITY_BUILD_BATCH_SIZE 0)

# With <build>/python on PYTHONPATH, the module imports straight from the build tree.
set(package ${PROJECT_BINARY_DIR}/python/gnuradio/mailman)
set_target_properties(_native PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${package})
file(GLOB_RECURSE sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *.py *.pyi *.json
     *.typed)
file(GLOB_RECURSE old_links ${package}/*.py)
file(REMOVE ${old_links} ${package}/py.typed)
foreach(source IN LISTS sources)
    get_filename_component(folder ${package}/${source} DIRECTORY)
    file(MAKE_DIRECTORY ${folder})
    file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/${source} ${package}/${source} SYMBOLIC)
endforeach()
