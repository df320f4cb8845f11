// The four decoders that take a continuous stream of frames.
#include <gnuradio/io_signature.h>
#include <gnuradio/mailman/ml_decoder.h>
#include <gnuradio/mailman/ml_decoder_stream.h>
#include <gnuradio/mailman/ml_list_decoder.h>
#include <gnuradio/mailman/ml_soft_decoder.h>

#include <cmath>

#include "blocks/buffers.h"
#include "blocks/frame_stream.h"
#include "engine/engine.h"

namespace gr::mailman {
using namespace detail;

namespace {

gr::io_signature::sptr input_of(const Decoder& decoder) {
    return gr::io_signature::make(1, 1, static_cast<int>(decoder.channel().item_size()));
}

/// The second output is optional, and absent when it has no floats.
gr::io_signature::sptr outputs_of(size_t bytes, size_t floats) {
    if (floats == 0) return gr::io_signature::make(1, 1, static_cast<int>(bytes));
    return gr::io_signature::makev(
        1, 2, {static_cast<int>(bytes), static_cast<int>(floats * sizeof(float))});
}

/// Messages, with their reliability in tags and on a second output.
template <class Block>
class Deciding : public FrameStream<Block> {
protected:
    Deciding(const Decoder& decoder, Product product, double tag_below, size_t stride,
             const std::string& length_tag)
        : FrameStream<Block>(decoder, product, stride, length_tag), tag_below_(tag_below) {
        if (std::isnan(tag_below)) refuse("tag_below=nan: it must be a number, inf or -inf");
    }

private:
    void decode(const Decoder& decoder, Samples samples, const Framer::Step& step,
                gr_vector_void_star& outputs) override {
        const Result result = this->live_.result();
        const bool tags = result != Result::decision && tag_below_ > -INFINITY;
        uint8_t* messages = static_cast<uint8_t*>(outputs[0]) + step.frame * decoder.code().k();
        if (!tags && outputs.size() == 1)
            return decoder.decode(samples, messages, &this->history_, this->gaps_);
        float* values = outputs.size() > 1 ? static_cast<float*>(outputs[1]) + step.frame
                                           : at_least(values_, step.frames);
        decoder.decode_with_reliability(samples, result, messages, values, &this->history_,
                                        this->gaps_, this->live_.ceilings());
        if (!tags) return;
        const uint64_t first = this->nitems_written(0) + step.frame * this->stride_;
        // One tag serves every frame, since each copy of a PMT is an atomic count.
        gr::tag_t tag;
        tag.key = key_;
        tag.srcid = this->alias_pmt();
        for (size_t frame = 0; frame < step.frames; ++frame) {
            if (values[frame] > tag_below_) continue;
            tag.offset = first + frame * this->stride_;
            tag.value = pmt::from_double(values[frame]);
            this->add_item_tag(0, tag);
        }
    }

    const double tag_below_;
    const pmt::pmt_t key_ = pmt::intern("reliability");
    std::vector<float> values_;
};

class VectorDecoder : public Deciding<ml_decoder> {
public:
    VectorDecoder(const Decoder& decoder, Product product, double tag_below,
                  const std::string& length_tag)
        : gr::sync_decimator(
              "ml_decoder", input_of(decoder),
              outputs_of(decoder.code().k(), product.result == Result::decision ? 0 : 1),
              decoder.items_per_frame()),
          Deciding(decoder, product, tag_below, 1, length_tag) {}
};

class StreamDecoder : public Deciding<ml_decoder_stream> {
public:
    StreamDecoder(const Decoder& decoder, Product product, double tag_below,
                  const std::string& length_tag)
        : gr::block("ml_decoder_stream", input_of(decoder),
                    outputs_of(1, product.result == Result::decision ? 0 : 1)),
          Deciding(decoder, product, tag_below, decoder.code().k(), length_tag) {}
};

class ListDecoder : public FrameStream<ml_list_decoder> {
public:
    ListDecoder(const Decoder& decoder, size_t size, const std::string& length_tag)
        : gr::sync_decimator("ml_list_decoder", input_of(decoder),
                             outputs_of(size * decoder.code().k(), size),
                             decoder.items_per_frame()),
          FrameStream(decoder, {Result::list, size}, 1, length_tag),
          size_(size) {}

private:
    void decode(const Decoder& decoder, Samples samples, const Framer::Step& step,
                gr_vector_void_star& outputs) override {
        const size_t first = step.frame * size_;
        float* scores = outputs.size() > 1 ? static_cast<float*>(outputs[1]) + first
                                           : at_least(scores_, step.frames * size_);
        decoder.decode_list(samples, size_,
                            static_cast<uint8_t*>(outputs[0]) + first * decoder.code().k(), scores,
                            &history_, gaps_);
    }

    const size_t size_;
    std::vector<float> scores_;
};

class SoftDecoder : public FrameStream<ml_soft_decoder> {
public:
    SoftDecoder(const Decoder& decoder, Result result, size_t width, const std::string& length_tag)
        : gr::sync_decimator("ml_soft_decoder", input_of(decoder),
                             outputs_of(width * sizeof(float), 0), decoder.items_per_frame()),
          FrameStream(decoder, {result}, 1, length_tag),
          width_(width) {}

private:
    void decode(const Decoder& decoder, Samples samples, const Framer::Step& step,
                gr_vector_void_star& outputs) override {
        auto* llrs = static_cast<float*>(outputs[0]) + step.frame * width_;
        const Result result = live_.result();
        if (result == Result::bit_llrs) return decoder.bit_llrs(samples, llrs, &history_, gaps_);
        decoder.code_llrs(samples, llrs, result == Result::extrinsic_llrs, &history_, gaps_);
    }

    const size_t width_;
};

}  // namespace

ml_decoder::sptr ml_decoder::make(const Code& code, const Channel& channel,
                                  const std::string& reliability, double tag_below,
                                  const std::string& engine, size_t threads,
                                  const std::string& length_tag, size_t budget, double enough) {
    return gnuradio::make_block_sptr<VectorDecoder>(Decoder(code, channel, engine, threads, budget),
                                                    product_for(reliability, enough), tag_below,
                                                    length_tag);
}

ml_decoder_stream::sptr ml_decoder_stream::make(const Code& code, const Channel& channel,
                                                const std::string& reliability, double tag_below,
                                                const std::string& engine, size_t threads,
                                                const std::string& length_tag, size_t budget,
                                                double enough) {
    return gnuradio::make_block_sptr<StreamDecoder>(Decoder(code, channel, engine, threads, budget),
                                                    product_for(reliability, enough), tag_below,
                                                    length_tag);
}

// These two plan first, because their output sizes mean nothing for a request that is refused.

ml_list_decoder::sptr ml_list_decoder::make(const Code& code, const Channel& channel, size_t size,
                                            const std::string& engine, size_t threads,
                                            const std::string& length_tag, size_t budget) {
    const Decoder decoder(code, channel, engine, threads, budget);
    decoder.plan(Result::list, size);
    check_list_buffers(code.k(), size);
    return gnuradio::make_block_sptr<ListDecoder>(decoder, size, length_tag);
}

ml_soft_decoder::sptr ml_soft_decoder::make(const Code& code, const Channel& channel,
                                            const std::string& engine, size_t threads,
                                            const std::string& length_tag, size_t budget) {
    return make_for(Result::bit_llrs, code, channel, engine, threads, length_tag, budget);
}

ml_soft_decoder::sptr ml_soft_decoder::make_for(Result result, const Code& code,
                                                const Channel& channel, const std::string& engine,
                                                size_t threads, const std::string& length_tag,
                                                size_t budget) {
    if (!gives_llrs(result)) refuse("result: it must be bit_llrs, code_llrs or extrinsic_llrs");
    const Decoder decoder(code, channel, engine, threads, budget);
    decoder.plan(result);
    return gnuradio::make_block_sptr<SoftDecoder>(decoder, result,
                                                  values_per_frame(code, result, 1), length_tag);
}

}  // namespace gr::mailman
