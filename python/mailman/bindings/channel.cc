#include "bindings.h"
#include "channel/watch.h"
#include "decoder/chance_watch.h"
#include "decoder/checks.h"
#include "decoder/gates.h"
#include "decoder/misfit.h"
#include "decoder/planner.h"
#include "support/flush_denormals.h"

namespace gr::mailman::bindings {
namespace {

using Floats = py::array_t<float>;

/// A channel fitted to a code: all that the numba engine takes from the core.
struct Fitted {
    Fitted(const Code& code, const Channel& channel)
        : code(code), channel(channel), metric(channel.model().fit(code.q(), code.n())) {}

    /// Returns costs[term * columns + column, frame], and each frame's nats per unit of cost.
    py::tuple costs(const py::array& samples, const std::vector<uint8_t>& earlier) const {
        const size_t frames = samples.nbytes() / metric->frame_bytes;
        const size_t rows = metric->layout.rows();
        Floats costs({rows, frames});
        Floats scales(static_cast<py::ssize_t>(frames));
        const auto* bytes = static_cast<const uint8_t*>(samples.data());
        const detail::FlushDenormals flush;
        detail::CostBlock block(metric->layout);
        for (size_t first = 0; first < frames; first += detail::kLanes) {
            const size_t count = std::min(detail::kLanes, frames - first);
            metric->load(bytes + first * metric->frame_bytes, count, &earlier, block);
            std::copy_n(block.scale.lane, count, scales.mutable_data() + first);
            for (size_t row = 0; row < rows; ++row) {
                std::copy_n(block.rows[row].lane, count,
                            costs.mutable_data() + row * frames + first);
            }
        }
        return py::make_tuple(costs, scales);
    }

    Code code;
    Channel channel;
    std::shared_ptr<const detail::Metric> metric;
};

Channel gaussian(std::optional<double> sigma, Gaussian::Points constellation, Gaussian::Points taps,
                 bool complex_samples, std::vector<uint8_t> history, bool decided, bool tail) {
    return Channel::gaussian({sigma, std::move(constellation), std::move(taps), complex_samples,
                              std::move(history), decided, tail});
}

}  // namespace

void bind_channel(py::module_& module) {
    py::enum_<Result>(module, "Result")
        .value("decision", Result::decision)
        .value("margin", Result::margin)
        .value("posterior", Result::posterior)
        .value("list", Result::list)
        .value("bit_llrs", Result::bit_llrs)
        .value("code_llrs", Result::code_llrs)
        .value("extrinsic_llrs", Result::extrinsic_llrs)
        .value("gap", Result::gap)
        .value("fit", Result::fit);

    py::class_<Channel>(module, "Channel")
        .def_static("hard", &Channel::hard)
        .def_static("erasure", &Channel::erasure)
        .def_static("erasures_as_nan", &detail::erasures_as_nan)
        .def_static("dmc", &Channel::dmc)
        .def_static("gaussian", &gaussian)
        .def_static("fading", &Channel::fading)
        .def_static("llr", &Channel::llr)
        .def_static("log_likelihoods", &Channel::log_likelihoods)
        .def("with_sigma", &Channel::with_sigma)
        .def("with_crossover", &Channel::with_crossover)
        .def("with_taps", &Channel::with_taps);

    using Self = const Fitted&;
    py::class_<Fitted>(module, "Fitted")
        .def(py::init<const Code&, const Channel&>())
        .def_readonly("channel", &Fitted::channel)
        .def_property_readonly("items", [](Self self) { return self.metric->items; })
        .def_property_readonly("sequential", [](Self self) { return self.metric->sequential; })
        .def_property_readonly("terms", [](Self self) { return self.metric->layout.terms; })
        .def_property_readonly("memory", [](Self self) { return self.metric->layout.memory; })
        .def_property_readonly("per_sample",
                               [](Self self) { return self.metric->layout.per_sample; })
        .def_property_readonly("takes_bytes",
                               [](Self self) { return self.channel.item() == Item::byte; })
        .def_property_readonly("erased_byte",
                               [](Self self) -> std::optional<size_t> {
                                   for (size_t byte = 0; byte < 256; ++byte) {
                                       if (self.metric->foreign[byte]) return byte;
                                   }
                                   return std::nullopt;
                               })
        .def("misfits",
             [](Self self, const py::array& samples, const Bytes& messages) {
                 const size_t frames = messages.size() / self.code.k();
                 Floats shares(static_cast<py::ssize_t>(frames));
                 float* out = shares.mutable_data();
                 const py::gil_scoped_release release;
                 detail::misfits(self.code, *self.metric, samples.data(), frames, messages.data(),
                                 out);
                 return shares;
             })
        .def("fits",
             [](Self self, const py::array& samples, const Bytes& messages,
                Decoder::History history) {
                 const size_t frames = messages.size() / self.code.k();
                 Floats fits(static_cast<py::ssize_t>(frames));
                 float* out = fits.mutable_data();
                 {
                     const py::gil_scoped_release release;
                     detail::fit_frames(self.code, *self.metric, samples.data(), frames,
                                        messages.data(), history, out);
                 }
                 return py::make_tuple(fits, history);
             })
        .def("costs", &Fitted::costs)
        .def("first_foreign",
             [](Self self, const Bytes& bytes) {
                 return self.metric->first_foreign(bytes.data(), bytes.size());
             })
        .def("check",
             [](Self self, Result result, size_t list_size, double enough) {
                 detail::check_request(self.code, *self.metric, result, list_size);
                 detail::check_ceilings(result, {enough});
             })
        .def("check_engine",
             [](Self self, const std::string& engine, Result result, size_t list_size,
                size_t budget) {
                 detail::Planner(self.code, *self.metric, engine, budget)
                     .choose({detail::searched_for(result), list_size});
             })
        .def("with_channel", [](Self self, const Channel& channel) {
            Fitted changed(self.code, channel);
            detail::check_same_frames(self.channel, *self.metric, channel, *changed.metric);
            return changed;
        });

    py::class_<detail::StrangerTest>(module, "StrangerTest")
        .def(py::init<const Code&>(), py::call_guard<Interruptible>())
        .def("run", [](const detail::StrangerTest& test, Self fitted, const py::array& samples,
                       const Bytes& messages, py::array_t<bool, py::array::c_style> accepted) {
            bool* flags = accepted.mutable_data();
            const Interruptible scope;
            test.run(*fitted.metric, static_cast<const uint8_t*>(samples.data()), accepted.size(),
                     messages.data(), flags);
        });

    py::class_<detail::ChanceWatch>(module, "ChanceWatch")
        .def(py::init())
        .def("inspect", [](detail::ChanceWatch& watch, Self fitted, const py::array& samples,
                           const std::function<double(py::bytes)>& fit_of) {
            const size_t size = fitted.metric->frame_bytes;
            return watch.inspect(
                *fitted.metric, samples.data(), samples.nbytes() / size,
                [&](const void* frame, double /*least*/) {
                    return fit_of(py::bytes(static_cast<const char*>(frame), size));
                });
        });

    py::class_<detail::SampleWatch>(module, "SampleWatch")
        .def(py::init<bool>())
        .def("inspect", [](detail::SampleWatch& watch, Self fitted, const py::array& samples) {
            return watch.inspect(*fitted.metric, samples.data(),
                                 samples.nbytes() / fitted.channel.item_size());
        });
}

}  // namespace gr::mailman::bindings
