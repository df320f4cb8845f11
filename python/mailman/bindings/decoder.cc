#include <gnuradio/mailman/decoder.h>

#include "bindings.h"
#include "channel/watch.h"
#include "decoder/checks.h"
#include "decoder/planner.h"

namespace gr::mailman::bindings {
namespace {

template <class T>
using Plain = py::array_t<T, py::array::c_style>;

/// Returns (messages, values, history, gaps). `samples` is contiguous, and of the channel's type.
py::tuple run(const Decoder& decoder, const py::array& samples, Result result, size_t list_size,
              Decoder::History history, double enough, double min_fit) {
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
            decoder.decode(view, symbols, &history, bounds, {enough, min_fit});
        } else if (result == Result::list) {
            decoder.decode_list(view, list_size, symbols, floats, &history, bounds);
        } else if (result == Result::bit_llrs) {
            decoder.bit_llrs(view, floats, &history, bounds);
        } else if (detail::gives_code_llrs(result)) {
            decoder.code_llrs(view, floats, result == Result::extrinsic_llrs, &history, bounds);
        } else {
            decoder.decode_with_reliability(view, result, symbols, floats, &history, bounds,
                                            {enough, min_fit});
        }
    }
    return py::make_tuple(messages, values, history, gaps);
}

/// The messages of an array that needs no conversion and no warning, or else None. For a few frames
/// of a short code, the general way through Python takes far longer than decoding them.
py::object decode_if_plain(const Decoder& decoder, const py::array& samples) {
    const Item item = decoder.channel().item();
    const bool is_plain = item == Item::real ? Plain<float>::check_(samples)
                                             : Plain<std::complex<float>>::check_(samples);
    const py::ssize_t last = samples.ndim() - 1;
    if (item == Item::byte || !is_plain || last < 0 ||
        static_cast<size_t>(samples.shape(last)) != decoder.items_per_frame() ||
        reinterpret_cast<uintptr_t>(samples.data()) % alignof(float) != 0)
        return py::none();
    const Samples view(samples.data(), samples.size(), item);
    if (!detail::SampleWatch(false).inspect(decoder.metric(), view.data, view.count).empty())
        return py::none();
    std::vector<py::ssize_t> shape(samples.shape(), samples.shape() + samples.ndim());
    shape.back() = static_cast<py::ssize_t>(decoder.code().k());
    Bytes messages(std::move(shape));
    uint8_t* symbols = messages.mutable_data();
    {
        const Interruptible scope;
        decoder.decode(view, symbols);
    }
    return std::move(messages);
}

std::tuple<std::string, double, size_t, double> fields_of(const Plan& plan) {
    return {plan.engine, plan.operations, plan.memory, plan.worst};
}

}  // namespace

void bind_decoder(py::module_& module) {
    const py::call_guard<Interruptible> slow;
    module.attr("ENGINES") = py::tuple(py::cast(detail::engine_names()));
    module.attr("SHORTCUTS") = py::tuple(py::cast(detail::kShortcutNames));
    module.def("switch_off_shortcuts", [](unsigned bits) { detail::shortcuts_off = bits; });
    py::class_<Decoder>(module, "Decoder")
        .def(py::init([](const Code& code, const Channel& channel, const std::string& engine,
                         size_t threads, size_t budget) {
            const Interruptible scope;
            return Decoder(code, channel, engine, threads, budget);
        }))
        .def(
            "plan",
            [](const Decoder& decoder, Result result, size_t list_size, double enough) {
                return fields_of(decoder.plan(result, list_size, {enough}));
            },
            slow)
        .def("preview", [](const Decoder& decoder) { return fields_of(decoder.preview()); })
        .def("decode_if_plain", &decode_if_plain)
        .def("with_channel", &Decoder::with_channel)
        .def("run", &run);
}

}  // namespace gr::mailman::bindings
