#include <gnuradio/mailman/instruction_set.h>
#include <gnuradio/mailman/limits.h>

#include "bindings.h"
#include "radio_marks.h"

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
    module.def("instruction_sets", &instruction_sets,
               "The vector instruction sets that this machine can use, fastest first.");
    module.def("instruction_set", &instruction_set, "The one in use.");
    module.def("set_instruction_set", &set_instruction_set, pybind11::arg("name"),
               "Switches every decoder in the process. Decisions and margins do not change.");
    using bindings::RadioMarks;
    module.def("watch_radio_marks", [](bool starts) { RadioMarks::instance().watch(starts); });
    module.def("radio_marks", [] { return RadioMarks::instance().counts(); });
    bindings::bind_code(module);
    bindings::bind_channel(module);
    bindings::bind_decoder(module);
    bindings::bind_simulation(module);
    bindings::bind_blocks(module);
}
