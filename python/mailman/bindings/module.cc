#include <gnuradio/mailman/instruction_set.h>
#include <gnuradio/mailman/limits.h>

#include "bindings.h"

PYBIND11_MODULE(_native, module) {
    using namespace gr::mailman;
    // Our blocks derive from classes that these modules register.
    pybind11::module_::import("gnuradio.gr");
    pybind11::module_::import("gnuradio.fec");

    module.attr("VERSION") = MAILMAN_VERSION;
    module.attr("MAX_LENGTH") = limits::length;
    module.attr("MAX_CODEWORDS") = limits::codewords;
    module.attr("MAX_MEMORY") = limits::memory;
    module.attr("MAX_THREADS") = limits::threads;
    module.def("instruction_sets", &instruction_sets);
    module.def("instruction_set", &instruction_set);
    module.def("set_instruction_set", &set_instruction_set);
    bindings::bind_code(module);
    bindings::bind_channel(module);
    bindings::bind_decoder(module);
    bindings::bind_blocks(module);
}
