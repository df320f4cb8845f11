// The two extensions are private. The Python layer validates, converts and documents.
#pragma once

#include <pybind11/complex.h>
#include <pybind11/functional.h>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <chrono>

#include "support/interrupt.h"

namespace gr::mailman::bindings {
namespace py = pybind11;

using Bytes = py::array_t<uint8_t, py::array::c_style>;

/// Releases the GIL, and takes it back ten times a second to see whether Ctrl-C was pressed.
class Interruptible {
    using Clock = std::chrono::steady_clock;

    void check() {
        if (Clock::now() - last_ < std::chrono::milliseconds(100)) return;
        const py::gil_scoped_acquire acquire;
        if (PyErr_CheckSignals() != 0) throw py::error_already_set();
        last_ = Clock::now();
    }

    Clock::time_point last_ = Clock::now();
    py::gil_scoped_release release_;
    detail::InterruptScope scope_{[this] { check(); }};
};

void bind_code(py::module_& module);
void bind_channel(py::module_& module);
void bind_decoder(py::module_& module);
void bind_fsk(py::module_& module);
void bind_simulation(py::module_& module);

}  // namespace gr::mailman::bindings
