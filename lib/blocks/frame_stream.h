#pragma once

#include <algorithm>

#include "blocks/framed.h"
#include "blocks/live_decoder.h"
#include "decoder/chance_watch.h"

namespace gr::mailman::detail {

/// What the stream decoders share: full batches, and channel changes on frame boundaries.
template <class Block>
class FrameStream : public Framed<Controlled<Block>> {
public:
    // Engines want many frames a call, but an output multiple would hold frames back and lose the
    // last ones. The scheduler sizes our input buffer by our rate, between these two calls; so the
    // rate is understated for just that long.
    bool check_topology(int /*inputs*/, int /*outputs*/) override {
        const size_t frame_bytes = this->items_ * item_size_;
        const size_t bytes = std::clamp<size_t>(64 * frame_bytes, 1 << 18, 1 << 23);
        this->set_relative_rate(this->stride_,
                                this->items_ * std::max<size_t>(1, bytes / frame_bytes));
        return true;
    }
    bool start() override {
        this->set_relative_rate(this->stride_, this->items_);
        return Block::start();
    }

protected:
    /// `stride` is the number of items that a frame takes on output 0.
    FrameStream(const Decoder& decoder, Product product, size_t stride,
                const std::string& length_tag)
        : Framed<Controlled<Block>>(decoder.items_per_frame(), stride, Framer::Rest::drop,
                                    length_tag, decoder, product),
          item_size_(decoder.channel().item_size()) {
        this->most_frames_ = this->live_.most_frames();
    }

    /// Decodes `step`'s frames, which are in `samples`, into their places on the outputs.
    virtual void decode(const Decoder& decoder, Samples samples, const Framer::Step& step,
                        gr_vector_void_star& outputs) = 0;

    Decoder::History history_;
    float* gaps_ = nullptr;  ///< for decode() to fill; null without a budget

private:
    void run(const Framer::Step& step, const uint8_t* input, gr_vector_void_star& outputs) final {
        if (step.starts) history_.clear();
        if (step.frames > 0) {
            const Decoder decoder = this->live_.get();
            const Samples samples(input + step.item * item_size_, step.frames * this->items_,
                                  decoder.channel().item());
            this->live_.watch(decoder, samples);
            gaps_ = decoder.budget() > 0 ? at_least(gap_storage_, step.frames) : nullptr;
            watch_for_chance(decoder, samples, step.frames);
            decode(decoder, samples, step, outputs);
            if (gaps_ != nullptr) tag_unproved(step);
        }
        if (step.setting) this->live_.apply(step.setting->key, step.setting->value);
    }

    void watch_for_chance(const Decoder& decoder, Samples samples, size_t frames) {
        const auto fit_of = [&](const void* frame, double least) {
            float fit = 0;
            decoder.decode_with_reliability({frame, this->items_, samples.item}, Result::fit,
                                            at_least(probed_, decoder.code().k()), &fit, nullptr,
                                            nullptr, {kInfinity, std::max(least, -1.0)});
            return fit;
        };
        const std::string complaint =
            chance_.inspect(decoder.metric(), samples.data, frames, std::cref(fit_of));
        if (!complaint.empty()) this->d_logger->warn("{}", complaint);
    }

    void tag_unproved(const Framer::Step& step) {
        for (size_t frame = 0; frame < step.frames; ++frame) {
            if (gaps_[frame] == 0) continue;
            this->add_item_tag(0, this->nitems_written(0) + (step.frame + frame) * this->stride_,
                               unproved_key_, pmt::from_double(gaps_[frame]), this->alias_pmt());
        }
    }

    const size_t item_size_;
    const pmt::pmt_t unproved_key_ = pmt::intern("unproved");
    std::vector<float> gap_storage_;
    ChanceWatch chance_;
    std::vector<uint8_t> probed_;
};

}  // namespace gr::mailman::detail
