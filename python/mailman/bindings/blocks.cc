// The flowgraph floor's extension.
#include <gnuradio/block_detail.h>
#include <gnuradio/buffer_reader.h>
#include <gnuradio/mailman/burst_decoder.h>
#include <gnuradio/mailman/fec_decoder.h>
#include <gnuradio/mailman/fec_encoder.h>
#include <gnuradio/mailman/frame_aligner.h>
#include <gnuradio/mailman/ml_decoder.h>
#include <gnuradio/mailman/ml_decoder_stream.h>
#include <gnuradio/mailman/ml_encoder.h>
#include <gnuradio/mailman/ml_list_decoder.h>
#include <gnuradio/mailman/ml_soft_decoder.h>
#include <gnuradio/mailman/pdu_decoder.h>
#include <spdlog/sinks/stdout_sinks.h>

#include "bindings.h"
#include "blocks/back_pressure.h"
#include "blocks/buffers.h"
#include "blocks/burst_layout.h"
#include "blocks/framer.h"
#include "blocks/settings.h"
#include "radio_marks.h"

namespace gr::mailman::bindings {
namespace {

template <class Block, class... Arguments>
auto interruptible(std::shared_ptr<Block> (*make)(Arguments...)) {
    return [make](Arguments... arguments) {
        const Interruptible scope;
        return make(arguments...);
    };
}

template <class Block, class... Bases>
auto bind(py::module_& module, const char* name) {
    py::class_<Block, Bases..., std::shared_ptr<Block>> block(module, name,
                                                              py::multiple_inheritance());
    block.def(py::init(interruptible(&Block::make)));
    if constexpr (std::is_base_of_v<channel_control, Block>) {
        block.def("set_sigma", &Block::set_sigma, py::arg("sigma"))
            .def("set_crossover", &Block::set_crossover, py::arg("crossover"))
            .def("set_taps", &Block::set_taps, py::arg("taps"))
            .def("_set_channel", &Block::set_channel);
    }
    return block;
}

template <class Block>
auto bind_decimator(py::module_& module, const char* name) {
    return bind<Block, gr::sync_decimator, gr::sync_block, gr::block, gr::basic_block>(module,
                                                                                       name);
}

/// What the Python blocks borrow from the C++ ones.
void bind_helpers(py::module_& module) {
    using detail::Framer;
    py::class_<Framer>(module, "Framer")
        .def(py::init([](size_t items, size_t stride, const std::string& length_tag,
                         const std::string& name) {
            return Framer(items, stride, Framer::Rest::drop, length_tag,
                          std::make_shared<gr::logger>(name));
        }))
        .def_property_readonly("wanted", &Framer::wanted)
        .def_property_readonly("consumed", &Framer::consumed)
        .def_property_readonly("frames", &Framer::frames)
        .def("tags_for", &Framer::tags_for, py::return_value_policy::copy)
        .def("cut", [](Framer& framer, std::vector<gr::tag_t> tags, uint64_t first,
                       size_t available, size_t room) {
            py::list steps;
            for (const auto& step : framer.cut(tags, first, available, room)) {
                steps.append(py::make_tuple(step.item, step.frame, step.frames, step.starts,
                                            std::optional(step.setting)));
            }
            return steps;
        });
    py::class_<detail::Settings>(module, "Settings")
        .def(py::init([](const std::string& name) {
            return detail::Settings(std::make_shared<gr::logger>(name));
        }))
        .def("apply", &detail::Settings::apply)
        .def("apply_message", &detail::Settings::apply_message);
    module.def("check_list_buffers", &detail::check_list_buffers);
    module.def("check_layout", [](const std::vector<int64_t>& positions, int64_t offset,
                                  size_t words, size_t items) {
        return detail::BurstLayout(positions, offset, words, items).span();
    });
    module.def("wait_for_subscribers", &detail::wait_for_subscribers,
               py::call_guard<py::gil_scoped_release>());
    module.def("input_ended", [](const gr::basic_block_sptr& block) {
        const auto detail = std::static_pointer_cast<gr::block>(block)->detail();
        return detail && detail->input(0)->done() && detail->input(0)->items_available() == 0;
    });
    module.def(
        "log_to_stderr",
        [] {
            auto& logging = gr::logging::singleton();
            std::static_pointer_cast<spdlog::sinks::dist_sink_mt>(logging.default_backend())
                ->set_sinks({std::make_shared<spdlog::sinks::stderr_sink_mt>()});
            logging.set_default_level(std::max(logging.default_level(), gr::log_level::warn));
        },
        "Sends GNU Radio's warnings and errors to standard error, and drops its other log lines.");
    module.def("owners", [](const gr::basic_block_sptr& block) { return block.use_count(); });
    module.def("watch_radio_marks", [](bool starts) { RadioMarks::instance().watch(starts); });
    module.def("radio_marks", [] { return RadioMarks::instance().counts(); });
}

void bind_blocks(py::module_& module) {
    bind_decimator<ml_decoder>(module, "ml_decoder");
    bind_decimator<ml_list_decoder>(module, "ml_list_decoder");
    bind_decimator<ml_soft_decoder>(module, "ml_soft_decoder")
        .def(py::init(interruptible(&ml_soft_decoder::make_for)));
    bind<ml_decoder_stream, gr::block, gr::basic_block>(module, "ml_decoder_stream");
    bind<ml_encoder, gr::block, gr::basic_block>(module, "ml_encoder");
    bind<frame_aligner, gr::block, gr::basic_block>(module, "frame_aligner")
        .def("dropped_count", &frame_aligner::dropped_count);
    bind<burst_decoder, gr::sync_block, gr::block, gr::basic_block>(module, "burst_decoder")
        .def(py::init(interruptible(&burst_decoder::make_at)))
        .def("set_min_fit", &burst_decoder::set_min_fit, py::arg("min_fit"))
        .def("rejected_count", &burst_decoder::rejected_count);
    bind<pdu_decoder, gr::block, gr::basic_block>(module, "pdu_decoder")
        .def("error_count", &pdu_decoder::error_count);
    bind<fec_encoder, gr::fec::generic_encoder>(module, "fec_encoder");
    bind<fec_decoder, gr::fec::generic_decoder>(module, "fec_decoder")
        .def("unproved_count", &fec_decoder::unproved_count);
}

}  // namespace
}  // namespace gr::mailman::bindings

PYBIND11_MODULE(_native_blocks, module) {
    // Our blocks derive from classes that the first two register, and take those of the third.
    for (const char* name : {"gnuradio.gr", "gnuradio.fec", "gnuradio.mailman._decoder._native"})
        pybind11::module_::import(name);
    gr::mailman::bindings::bind_blocks(module);
    gr::mailman::bindings::bind_helpers(module);
}
