#include <gnuradio/io_signature.h>
#include <gnuradio/mailman/ml_encoder.h>

#include "blocks/framed.h"
#include "blocks/stream_encoder.h"

namespace gr::mailman {
using namespace detail;

namespace {

class BlockEncoder : public Framed<ml_encoder> {
public:
    BlockEncoder(const Code& code, const std::string& length_tag)
        : gr::block("ml_encoder", gr::io_signature::make(1, 1, 1), gr::io_signature::make(1, 1, 1)),
          Framed(code.k(), code.n(), Framer::Rest::pad, length_tag),
          encoder_(code, d_logger) {}

private:
    void run(const Framer::Step& step, const uint8_t* input,
             gr_vector_void_star& outputs) override {
        encoder_.encode(input + step.item, step.frames * items_ + step.rest,
                        static_cast<uint8_t*>(outputs[0]) + step.frame * stride_);
    }

    StreamEncoder encoder_;
};

}  // namespace

ml_encoder::sptr ml_encoder::make(const Code& code, const std::string& length_tag) {
    return gnuradio::make_block_sptr<BlockEncoder>(code, length_tag);
}

}  // namespace gr::mailman
