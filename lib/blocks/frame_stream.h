#pragma once

#include <algorithm>

#include "blocks/live_decoder.h"
#include "blocks/tags.h"

namespace gr::mailman::detail {

/// What the stream decoders share: frames in, tags kept with their frame, and channel changes on
/// frame boundaries.
template <class Block>
class FrameStream : public Controlled<Block> {
public:
    // Engines want many frames a call, but an output multiple would hold frames back and lose the
    // last ones. The scheduler sizes our input buffer by our rate, between these two calls; so the
    // rate is understated for just that long.
    bool check_topology(int /*inputs*/, int /*outputs*/) override {
        const size_t frame_bytes = items_ * item_size_;
        const size_t bytes = std::clamp<size_t>(64 * frame_bytes, 1 << 18, 1 << 23);
        this->set_relative_rate(stride_, items_ * std::max<size_t>(1, bytes / frame_bytes));
        return true;
    }
    bool start() override {
        this->set_relative_rate(stride_, items_);
        return Block::start();
    }

protected:
    /// `stride` is the number of items that a frame takes on output 0.
    FrameStream(const Decoder& decoder, Result result, size_t list_size, size_t stride)
        : Controlled<Block>(decoder, result, list_size),
          items_(decoder.items_per_frame()),
          item_size_(decoder.channel().item_size()),
          stride_(stride) {
        this->set_tag_propagation_policy(gr::block::TPP_DONT);
    }

    /// Calls decode(decoder, samples, first_frame, history) for each run of frames that has one
    /// channel. A setting holds from the first frame that starts at or after its tag.
    template <class Decode>
    void process(const void* input, size_t frames, size_t outputs, const Decode& decode) {
        const uint64_t start = this->nitems_read(0);
        if (start == 0) history_.clear();
        size_t done = 0;
        const auto decode_up_to = [&](size_t end) {
            if (end <= done) return;
            const Decoder decoder = this->live_.get();
            const Samples samples(static_cast<const uint8_t*>(input) + done * items_ * item_size_,
                                  (end - done) * items_, decoder.channel().item());
            this->live_.watch(decoder, samples);
            decode(decoder, samples, done, &history_);
            done = end;
        };
        this->get_tags_in_range(tags_, 0, start, start + frames * items_);
        sort_by_offset(tags_);
        for (gr::tag_t& tag : tags_) {
            const size_t position = tag.offset - start;
            if (LiveDecoder::is_setting(tag.key)) {
                decode_up_to((position + items_ - 1) / items_);
                this->live_.apply(tag.key, tag.value);
            }
            for (size_t port = 0; port < outputs; ++port) {
                tag.offset =
                    this->nitems_written(port) + position / items_ * (port == 0 ? stride_ : 1);
                this->add_item_tag(port, tag);
            }
        }
        decode_up_to(frames);
    }

    const size_t items_;
    const size_t item_size_;
    const size_t stride_;

private:
    std::vector<gr::tag_t> tags_;
    Decoder::History history_;
};

}  // namespace gr::mailman::detail
