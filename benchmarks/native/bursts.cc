// A flowgraph with a one-word burst at every tag, and a block that only publishes such PDUs.
#include <gnuradio/blocks/head.h>
#include <gnuradio/blocks/vector_source.h>
#include <gnuradio/mailman/burst_decoder.h>
#include <gnuradio/top_block.h>

namespace {
namespace mm = gr::mailman;

class Publisher : public gr::sync_block {
public:
    explicit Publisher(size_t k)
        : gr::sync_block("publisher", gr::io_signature::make(1, 1, sizeof(float)),
                         gr::io_signature::make(0, 0, 0)),
          k_(k) {
        message_port_register_out(port_);
    }

    int work(int count, gr_vector_const_void_star& /*inputs*/,
             gr_vector_void_star& /*outputs*/) override {
        get_tags_in_window(tags_, 0, 0, count);
        for (const gr::tag_t& tag : tags_) {
            auto metadata = pmt::acons(keys_[0], tag.value, pmt::make_dict());
            metadata = pmt::acons(keys_[1], pmt::from_uint64(tag.offset), metadata);
            metadata = pmt::acons(keys_[2], pmt::from_double(1), metadata);
            metadata = pmt::acons(keys_[3], pmt::make_s32vector(1, 0), metadata);
            metadata = pmt::acons(keys_[4], pmt::make_f32vector(1, 0), metadata);
            message_port_pub(port_, pmt::cons(metadata, pmt::make_u8vector(k_, 0)));
        }
        return count;
    }

private:
    const size_t k_;
    const pmt::pmt_t port_ = pmt::intern("pdus");
    const std::vector<pmt::pmt_t> keys_ = {pmt::intern("sync"), pmt::intern("offset"),
                                           pmt::intern("fit"), pmt::intern("corrected"),
                                           pmt::intern("reliability")};
    std::vector<gr::tag_t> tags_;
};

}  // namespace

/// Loops over `frames` frames until `total` have passed.
extern "C" void run_bursts(const gr::basic_block_sptr* block, const float* samples, size_t frames,
                           size_t n, size_t total) {
    std::vector<gr::tag_t> tags(frames);
    for (size_t i = 0; i < frames; ++i) {
        tags[i].offset = i * n;
        tags[i].key = pmt::intern("sync");
        tags[i].value = pmt::PMT_T;
    }
    const auto source =
        gr::blocks::vector_source_f::make({samples, samples + frames * n}, true, 1, tags);
    const auto head = gr::blocks::head::make(sizeof(float), total * n);
    const auto graph = gr::make_top_block("bursts");
    graph->connect(source, 0, head, 0);
    graph->connect(head, 0, *block, 0);
    graph->run();
}

extern "C" gr::basic_block_sptr* open_burst_block(const uint8_t* generator, size_t k, size_t n,
                                                  bool decodes) {
    if (!decodes) return new gr::basic_block_sptr(gnuradio::make_block_sptr<Publisher>(k));
    const auto code = mm::Code::from_generator({generator, generator + k * n}, n);
    return new gr::basic_block_sptr(mm::burst_decoder::make(code, mm::Channel::awgn(), "sync"));
}
