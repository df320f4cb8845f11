# A wheel keeps everything inside the Python package. Any other install follows GNU Radio's layout.
if(SKBUILD)
    set(package gnuradio/mailman)
    set(libraries ${package})
    set(blocks ${package}/grc)
    set(examples ${package}/examples)
else()
    # For /usr, GNU Radio suggests a site-packages folder that Debian's Python does not search.
    if(CMAKE_INSTALL_PREFIX STREQUAL "/usr" AND EXISTS /etc/debian_version)
        set(GR_PYTHON_DIR lib/python3/dist-packages)
    endif()
    if(IS_ABSOLUTE ${GR_PYTHON_DIR})
        file(RELATIVE_PATH GR_PYTHON_DIR ${CMAKE_INSTALL_PREFIX} ${GR_PYTHON_DIR})
    endif()
    set(package ${GR_PYTHON_DIR}/gnuradio/mailman)
    set(libraries ${CMAKE_INSTALL_LIBDIR})
    set(blocks share/gnuradio/grc/blocks)
    set(examples share/gnuradio/examples/mailman)
endif()

# Relative run paths let any prefix work with no ldconfig and no LD_LIBRARY_PATH.
function(install_extension name floor)
    file(RELATIVE_PATH to_libraries ${CMAKE_INSTALL_PREFIX}/${package}/${floor}
         ${CMAKE_INSTALL_PREFIX}/${libraries})
    set_target_properties(${name} PROPERTIES INSTALL_RPATH "${MAILMAN_ORIGIN}/${to_libraries}")
    install(TARGETS ${name} LIBRARY DESTINATION ${package}/${floor})
endfunction()

if(BUILD_SHARED_LIBS OR NOT SKBUILD) # otherwise the extension holds the core
    install(TARGETS ${MAILMAN_LIBRARIES} EXPORT mailman LIBRARY DESTINATION ${libraries})
endif()
install_extension(_native _decoder)
install(
    DIRECTORY python/mailman/
    DESTINATION ${package}
    PATTERN bindings EXCLUDE
    PATTERN CMakeLists.txt EXCLUDE
    PATTERN __pycache__ EXCLUDE)
if(NOT MAILMAN_GNURADIO)
    return()
endif()
install_extension(_native_blocks _flowgraph)
install(DIRECTORY grc/ DESTINATION ${blocks})
install(DIRECTORY examples/ DESTINATION ${examples} PATTERN __pycache__ EXCLUDE)
if(SKBUILD)
    return()
endif()

configure_file(cmake/gr_mailman.in gr_mailman @ONLY)
install(PROGRAMS ${PROJECT_BINARY_DIR}/gr_mailman DESTINATION bin)
install(DIRECTORY include/ DESTINATION include)
install(DIRECTORY docs DESTINATION share/doc/gr-mailman)
install(FILES README.md LICENSE DESTINATION share/doc/gr-mailman)

include(CMakePackageConfigHelpers)
set(config ${libraries}/cmake/gnuradio-mailman)
write_basic_package_version_file(gnuradio-mailmanConfigVersion.cmake COMPATIBILITY SameMajorVersion)
install(EXPORT mailman NAMESPACE gnuradio:: FILE gnuradio-mailmanTargets.cmake DESTINATION ${config})
install(FILES cmake/gnuradio-mailmanConfig.cmake
              ${PROJECT_BINARY_DIR}/gnuradio-mailmanConfigVersion.cmake DESTINATION ${config})

set(CPACK_GENERATOR DEB)
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGE_CONTACT "gr-mailman maintainers")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION comm)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS
    "gnuradio (>= 3.10), gnuradio (<< 3.11), python3-numba, python3-numpy, python3-scipy, \
python3-soundfile, \
python3-matplotlib, python3-tqdm")
file(STRINGS scripts/packages.txt recommended REGEX "^(desktop|radios): ")
list(TRANSFORM recommended REPLACE "^[a-z]+: " "")
string(REGEX REPLACE "[ ;]" ", " CPACK_DEBIAN_PACKAGE_RECOMMENDS "${recommended}")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "gnuradio-dev, python3-distributed")
include(CPack)
