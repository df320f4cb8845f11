// The decoder's extension, which has no GNU Radio in it.
#include <gnuradio/mailman/instruction_set.h>
#include <gnuradio/mailman/limits.h>

#include "bindings.h"

PYBIND11_MODULE(_native, module) {
    using namespace gr::mailman;
    module.attr("VERSION") = MAILMAN_VERSION;
    module.attr("MAX_LENGTH") = limits::length;
    module.attr("MAX_CODEWORDS") = limits::codewords;
    module.attr("MAX_MEMORY") = limits::memory;
    module.attr("MAX_THREADS") = limits::threads;
    module.def("instruction_sets", &instruction_sets,
               "The vector instruction sets that this machine can use, fastest first.");
    module.def("instruction_set", &instruction_set, "The one in use.");
    module.def("set_instruction_set", &set_instruction_set, pybind11::arg("name"),
               "Switches every decoder in the process. Decisions and margins do not change.");
    bindings::bind_code(module);
    bindings::bind_channel(module);
    bindings::bind_decoder(module);
    bindings::bind_fsk(module);
    bindings::bind_simulation(module);
}
