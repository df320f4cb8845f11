#include <gnuradio/mailman/decoder.h>

#include "bindings.h"
#include "decoder/checks.h"
#include "decoder/planner.h"

namespace gr::mailman::bindings {
namespace {

/// Returns (messages, values, history, gaps). `samples` is contiguous, and of the channel's type.
py::tuple run(const Decoder& decoder, const py::array& samples, Result result, size_t list_size,
              Decoder::History history) {
    const Samples view(samples.data(), samples.nbytes() / decoder.channel().item_size(),
                       decoder.channel().item());
    const size_t frames = view.count / decoder.items_per_frame();
    detail::check_request(decoder.code(), decoder.metric(), result, list_size);
    const size_t width = detail::values_per_frame(decoder.code(), result, list_size);
    Bytes messages({frames, detail::gives_llrs(result) ? 0 : list_size, decoder.code().k()});
    py::array_t<float> values({frames, width});
    uint8_t* symbols = messages.mutable_data();
    float* floats = values.mutable_data();
    py::array_t<float> gaps(static_cast<py::ssize_t>(frames));
    float* bounds = gaps.mutable_data();
    {
        const Interruptible scope;
        if (result == Result::decision) {
            decoder.decode(view, symbols, &history, bounds);
        } else if (result == Result::list) {
            decoder.decode_list(view, list_size, symbols, floats, &history, bounds);
        } else if (result == Result::bit_llrs) {
            decoder.bit_llrs(view, floats, &history, bounds);
        } else if (detail::gives_code_llrs(result)) {
            decoder.code_llrs(view, floats, result == Result::extrinsic_llrs, &history, bounds);
        } else {
            decoder.decode_with_reliability(view, result, symbols, floats, &history, bounds);
        }
    }
    return py::make_tuple(messages, values, history, gaps);
}

}  // namespace

void bind_decoder(py::module_& module) {
    const py::call_guard<Interruptible> slow;
    module.attr("ENGINES") = py::tuple(py::cast(detail::engine_names()));
    py::class_<Decoder>(module, "Decoder")
        .def(py::init([](const Code& code, const Channel& channel, const std::string& engine,
                         size_t threads, size_t budget) {
            const Interruptible scope;
            return Decoder(code, channel, engine, threads, budget);
        }))
        .def(
            "plan",
            [](const Decoder& decoder, Result result, size_t list_size) {
                const Plan plan = decoder.plan(result, list_size);
                return std::make_tuple(plan.engine, plan.operations, plan.memory);
            },
            slow)
        .def("with_channel", &Decoder::with_channel)
        .def("run", &run);
}

}  // namespace gr::mailman::bindings
