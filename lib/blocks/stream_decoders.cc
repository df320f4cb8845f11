// The four decoders that take a continuous stream of frames.
#include <gnuradio/io_signature.h>
#include <gnuradio/mailman/ml_decoder.h>
#include <gnuradio/mailman/ml_decoder_stream.h>
#include <gnuradio/mailman/ml_list_decoder.h>
#include <gnuradio/mailman/ml_soft_decoder.h>

#include <cmath>

#include "blocks/frame_stream.h"
#include "support/error.h"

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
    Deciding(const Decoder& decoder, Result result, double tag_below, size_t stride)
        : FrameStream<Block>(decoder, result, 1, stride),
          k_(decoder.code().k()),
          tag_below_(tag_below) {
        if (std::isnan(tag_below)) refuse("tag_below=nan: it must be a number, inf or -inf");
    }

    void decide(const void* input, size_t frames, gr_vector_void_star& outputs) {
        const Result result = this->live_.result();
        const bool tags = result != Result::decision && tag_below_ > -INFINITY;
        float* values = outputs.size() > 1 ? static_cast<float*>(outputs[1]) : nullptr;
        if (tags && values == nullptr) {
            values_.resize(std::max(values_.size(), frames));
            values = values_.data();
        }
        this->process(
            input, frames, outputs.size(),
            [&](const Decoder& decoder, Samples samples, size_t first, Decoder::History* history) {
                uint8_t* messages = static_cast<uint8_t*>(outputs[0]) + first * k_;
                if (values == nullptr) return decoder.decode(samples, messages, history);
                decoder.decode_with_reliability(samples, result, messages, values + first, history);
            });
        if (!tags) return;
        const uint64_t written = this->nitems_written(0);
        const pmt::pmt_t source = this->alias_pmt();
        for (size_t frame = 0; frame < frames; ++frame) {
            if (values[frame] > tag_below_) continue;
            this->add_item_tag(0, written + frame * this->stride_, key_,
                               pmt::from_double(values[frame]), source);
        }
    }

    const size_t k_;

private:
    const double tag_below_;
    const pmt::pmt_t key_ = pmt::intern("reliability");
    std::vector<float> values_;
};

class VectorDecoder : public Deciding<ml_decoder> {
public:
    VectorDecoder(const Decoder& decoder, Result result, double tag_below)
        : gr::sync_decimator("ml_decoder", input_of(decoder),
                             outputs_of(decoder.code().k(), result == Result::decision ? 0 : 1),
                             decoder.items_per_frame()),
          Deciding(decoder, result, tag_below, 1) {}

    int work(int frames, gr_vector_const_void_star& inputs, gr_vector_void_star& outputs) override {
        decide(inputs[0], frames, outputs);
        return frames;
    }
};

class StreamDecoder : public Deciding<ml_decoder_stream> {
public:
    StreamDecoder(const Decoder& decoder, Result result, double tag_below)
        : gr::block("ml_decoder_stream", input_of(decoder),
                    outputs_of(1, result == Result::decision ? 0 : 1)),
          Deciding(decoder, result, tag_below, decoder.code().k()) {
        set_relative_rate(k_, items_);
        set_output_multiple(static_cast<int>(k_));
    }

    void forecast(int symbols, gr_vector_int& required) override {
        required[0] = static_cast<int>(std::min<size_t>(symbols / k_ * items_, INT32_MAX));
    }

    int general_work(int room, gr_vector_int& available, gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override {
        const size_t frames = std::min(room / k_, available[0] / items_);
        decide(inputs[0], frames, outputs);
        consume_each(static_cast<int>(frames * items_));
        produce(0, static_cast<int>(frames * k_));
        if (outputs.size() > 1) produce(1, static_cast<int>(frames));
        return WORK_CALLED_PRODUCE;
    }
};

class ListDecoder : public FrameStream<ml_list_decoder> {
public:
    ListDecoder(const Decoder& decoder, size_t size)
        : gr::sync_decimator("ml_list_decoder", input_of(decoder),
                             outputs_of(size * decoder.code().k(), size),
                             decoder.items_per_frame()),
          FrameStream(decoder, Result::list, size, 1),
          size_(size) {}

    int work(int frames, gr_vector_const_void_star& inputs, gr_vector_void_star& outputs) override {
        if (outputs.size() == 1) scores_.resize(std::max(scores_.size(), frames * size_));
        float* scores = outputs.size() > 1 ? static_cast<float*>(outputs[1]) : scores_.data();
        process(inputs[0], frames, outputs.size(),
                [&](const Decoder& decoder, Samples samples, size_t first, auto* history) {
                    auto* messages = static_cast<uint8_t*>(outputs[0]);
                    decoder.decode_list(samples, size_,
                                        messages + first * size_ * decoder.code().k(),
                                        scores + first * size_, history);
                });
        return frames;
    }

private:
    const size_t size_;
    std::vector<float> scores_;
};

class SoftDecoder : public FrameStream<ml_soft_decoder> {
public:
    explicit SoftDecoder(const Decoder& decoder)
        : gr::sync_decimator("ml_soft_decoder", input_of(decoder),
                             outputs_of(decoder.bits_per_message() * sizeof(float), 0),
                             decoder.items_per_frame()),
          FrameStream(decoder, Result::bit_llrs, 1, 1) {}

    int work(int frames, gr_vector_const_void_star& inputs, gr_vector_void_star& outputs) override {
        process(inputs[0], frames, 1,
                [&](const Decoder& decoder, Samples samples, size_t first, auto* history) {
                    auto* llrs = static_cast<float*>(outputs[0]);
                    decoder.bit_llrs(samples, llrs + first * decoder.bits_per_message(), history);
                });
        return frames;
    }
};

}  // namespace

ml_decoder::sptr ml_decoder::make(const Code& code, const Channel& channel,
                                  const std::string& reliability, double tag_below,
                                  const std::string& engine, size_t threads) {
    return gnuradio::make_block_sptr<VectorDecoder>(Decoder(code, channel, engine, threads),
                                                    result_for(reliability), tag_below);
}

ml_decoder_stream::sptr ml_decoder_stream::make(const Code& code, const Channel& channel,
                                                const std::string& reliability, double tag_below,
                                                const std::string& engine, size_t threads) {
    return gnuradio::make_block_sptr<StreamDecoder>(Decoder(code, channel, engine, threads),
                                                    result_for(reliability), tag_below);
}

// These two plan first, because their output sizes mean nothing for a request that is refused.

ml_list_decoder::sptr ml_list_decoder::make(const Code& code, const Channel& channel, size_t size,
                                            const std::string& engine, size_t threads) {
    const Decoder decoder(code, channel, engine, threads);
    decoder.plan(Result::list, size);
    return gnuradio::make_block_sptr<ListDecoder>(decoder, size);
}

ml_soft_decoder::sptr ml_soft_decoder::make(const Code& code, const Channel& channel,
                                            const std::string& engine, size_t threads) {
    const Decoder decoder(code, channel, engine, threads);
    decoder.plan(Result::bit_llrs);
    return gnuradio::make_block_sptr<SoftDecoder>(decoder);
}

}  // namespace gr::mailman
