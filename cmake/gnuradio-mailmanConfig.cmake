# Provides gnuradio::gnuradio-mailman (the blocks) and gnuradio::gnuradio-mailman-core.
include(CMakeFindDependencyMacro)
enable_language(C) # GNU Radio's own package needs it
set(ENABLE_TESTING OFF CACHE BOOL "GNU Radio's own switch; it would ask for Boost.Test")
find_dependency(Gnuradio 3.10 COMPONENTS blocks fec)
include(${CMAKE_CURRENT_LIST_DIR}/gnuradio-mailmanTargets.cmake)
