// A stream of frames through ml_decoder, or through a bare block that costs only what GNU Radio
// does.
#include <gnuradio/blocks/head.h>
#include <gnuradio/blocks/null_sink.h>
#include <gnuradio/blocks/vector_source.h>
#include <gnuradio/mailman/ml_decoder.h>
#include <gnuradio/sync_decimator.h>
#include <gnuradio/top_block.h>

namespace {

/// Turns each frame into k bytes, and can tag it with a number.
class Bare : public gr::sync_decimator {
public:
    Bare(size_t k, size_t n, bool tags)
        : gr::sync_decimator("bare", gr::io_signature::make(1, 1, sizeof(float)),
                             gr::io_signature::make(1, 1, static_cast<int>(k)), n),
          k_(k),
          tags_(tags) {}

    int work(int count, gr_vector_const_void_star& inputs, gr_vector_void_star& outputs) override {
        std::memcpy(outputs[0], inputs[0], count * k_);
        if (!tags_) return count;
        const uint64_t first = nitems_written(0);
        const pmt::pmt_t source = alias_pmt();
        for (int frame = 0; frame < count; ++frame)
            add_item_tag(0, first + frame, key_, pmt::from_double(frame), source);
        return count;
    }

private:
    const size_t k_;
    const bool tags_;
    const pmt::pmt_t key_ = pmt::intern("reliability");
};

}  // namespace

/// With no `engine`, the block is bare.
extern "C" gr::basic_block_sptr* open_stream_block(const uint8_t* generator, size_t k, size_t n,
                                                   const char* engine, bool tags) {
    namespace mm = gr::mailman;
    if (engine == nullptr) return new gr::basic_block_sptr(std::make_shared<Bare>(k, n, tags));
    const auto code = mm::Code::from_generator({generator, generator + k * n}, n);
    return new gr::basic_block_sptr(mm::ml_decoder::make(
        code, mm::Channel::awgn(), tags ? "margin" : "none", INFINITY, engine));
}

/// Loops over `frames` frames until `total` have passed.
extern "C" void run_stream(const gr::basic_block_sptr* block, const float* samples, size_t frames,
                           size_t n, size_t total) {
    constexpr long kBufferItems = 1 << 17;  // as ml_decoder asks for, so the bare block gets it too
    const auto source = gr::blocks::vector_source_f::make({samples, samples + frames * n}, true);
    const auto head = gr::blocks::head::make(sizeof(float), total * n);
    head->set_min_output_buffer(kBufferItems);
    const auto sink =
        gr::blocks::null_sink::make((*block)->output_signature()->sizeof_stream_item(0));
    const auto graph = gr::make_top_block("stream");
    graph->connect(source, 0, head, 0);
    graph->connect(head, 0, *block, 0);
    graph->connect(*block, 0, sink, 0);
    graph->run();
}
