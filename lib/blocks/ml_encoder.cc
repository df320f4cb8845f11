#include <gnuradio/io_signature.h>
#include <gnuradio/mailman/ml_encoder.h>

#include "blocks/stream_encoder.h"

namespace gr::mailman {
namespace {

class Encoder : public ml_encoder {
public:
    explicit Encoder(const Code& code)
        : gr::block("ml_encoder", gr::io_signature::make(1, 1, 1), gr::io_signature::make(1, 1, 1)),
          encoder_(code, d_logger),
          n_(code.n()),
          k_(code.k()) {
        set_relative_rate(n_, k_);
        set_output_multiple(static_cast<int>(n_));
        set_tag_propagation_policy(TPP_DONT);
    }

    void forecast(int symbols, gr_vector_int& required) override {
        required[0] = static_cast<int>(symbols / n_ * k_);
    }

    int general_work(int room, gr_vector_int& available, gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override {
        const size_t count = std::min(room / n_, available[0] / k_);
        encoder_.encode(static_cast<const uint8_t*>(inputs[0]), count,
                        static_cast<uint8_t*>(outputs[0]));
        get_tags_in_window(tags_, 0, 0, count * k_);
        for (gr::tag_t& tag : tags_) {
            tag.offset = nitems_written(0) + (tag.offset - nitems_read(0)) / k_ * n_;
            add_item_tag(0, tag);
        }
        consume_each(static_cast<int>(count * k_));
        return static_cast<int>(count * n_);
    }

private:
    detail::StreamEncoder encoder_;
    const size_t n_;
    const size_t k_;
    std::vector<gr::tag_t> tags_;
};

}  // namespace

ml_encoder::sptr ml_encoder::make(const Code& code) {
    return gnuradio::make_block_sptr<Encoder>(code);
}

}  // namespace gr::mailman
