#include <gnuradio/mailman/decoder.h>

#include "bindings.h"
#include "decoder/checks.h"

namespace gr::mailman::bindings {
namespace {

/// Returns (messages, values, history). `samples` is contiguous, and of the channel's type.
py::tuple run(const Decoder& decoder, const py::array& samples, Result result, size_t list_size,
              Decoder::History history) {
    const Samples view(samples.data(), samples.nbytes() / decoder.channel().item_size(),
                       decoder.channel().item());
    const size_t frames = view.count / decoder.items_per_frame();
    detail::check_request(decoder.code(), decoder.metric(), result, list_size);
    size_t width = result == Result::decision ? 0 : list_size;
    if (result == Result::bit_llrs) width = decoder.bits_per_message();
    Bytes messages({frames, result == Result::bit_llrs ? 0 : list_size, decoder.code().k()});
    py::array_t<float> values({frames, width});
    uint8_t* symbols = messages.mutable_data();
    float* floats = values.mutable_data();
    {
        const Interruptible scope;
        if (result == Result::decision) {
            decoder.decode(view, symbols, &history);
        } else if (result == Result::list) {
            decoder.decode_list(view, list_size, symbols, floats, &history);
        } else if (result == Result::bit_llrs) {
            decoder.bit_llrs(view, floats, &history);
        } else {
            decoder.decode_with_reliability(view, result, symbols, floats, &history);
        }
    }
    return py::make_tuple(messages, values, history);
}

}  // namespace

void bind_decoder(py::module_& module) {
    const py::call_guard<Interruptible> slow;
    py::class_<Decoder>(module, "Decoder")
        .def(py::init([](const Code& code, const Channel& channel, const std::string& engine,
                         size_t threads) {
            const Interruptible scope;
            return Decoder(code, channel, engine, threads);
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
