#include <gnuradio/io_signature.h>
#include <gnuradio/mailman/frame_aligner.h>

#include <atomic>
#include <deque>

#include "blocks/framer.h"
#include "blocks/tags.h"
#include "channel/metric.h"

namespace gr::mailman {
namespace {

class Aligner : public frame_aligner {
public:
    Aligner(size_t items, int item_size, pmt::pmt_t key, size_t offset, bool wait,
            const std::string& length_tag)
        : gr::block("frame_aligner", gr::io_signature::make(1, 1, item_size),
                    gr::io_signature::make(1, 1, item_size)),
          items_(items),
          item_size_(item_size),
          key_(std::move(key)),
          offset_(offset),
          wait_(wait),
          length_tag_(length_tag, d_logger) {
        set_output_multiple(static_cast<int>(items));
        set_fixed_rate(true);  // or the scheduler lets max_noutput_items fall below a frame
        set_tag_propagation_policy(TPP_DONT);
    }

    uint64_t dropped_count() const override { return dropped_; }

    void forecast(int /*room*/, gr_vector_int& required) override {
        required[0] = static_cast<int>(items_);
    }

    int fixed_rate_ninput_to_noutput(int items) override { return items; }
    int fixed_rate_noutput_to_ninput(int items) override { return items; }

    int general_work(int room, gr_vector_int& available, gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override {
        const uint64_t first = nitems_read(0);
        const uint64_t end = first + available[0];
        if (first == 0) restart();
        get_tags_in_range(tags_, 0, first, end);
        detail::sort_by_offset(tags_);
        for (const gr::tag_t& tag : tags_) {
            if (tag.offset < scanned_) continue;
            if (tag.key == key_) starts_.push_back(tag.offset + offset_);
            if (length_tag_.length(tag) > 0) ends_.push_back(tag.offset + length_tag_.length(tag));
        }
        scanned_ = end;

        auto tag = tags_.begin();
        uint64_t position = first;
        size_t written = 0;
        while (position < end && written + items_ <= static_cast<size_t>(room)) {
            for (; !ends_.empty() && ends_.front() <= position; ends_.pop_front()) {
                aligned_ = !wait_;
            }
            for (; !starts_.empty() && starts_.front() <= position; starts_.pop_front()) {
                aligned_ = true;
            }
            const uint64_t stop = std::min(starts_.empty() ? UINT64_MAX : starts_.front(),
                                           ends_.empty() ? UINT64_MAX : ends_.front());
            if (!aligned_ || stop < position + items_) {
                dropped_ += std::min(stop, end) - position;
                position = std::min(stop, end);
                for (; tag != tags_.end() && tag->offset < position; ++tag) hold(*tag);
                continue;
            }
            if (position + items_ > end) break;
            const uint64_t target = nitems_written(0) + written;
            for (gr::tag_t& held : held_) forward(held, position, target);
            held_.clear();
            for (; tag != tags_.end() && tag->offset < position + items_; ++tag) {
                forward(*tag, tag->offset, target + tag->offset - position);
            }
            std::copy_n(static_cast<const uint8_t*>(inputs[0]) + (position - first) * item_size_,
                        items_ * item_size_,
                        static_cast<uint8_t*>(outputs[0]) + written * item_size_);
            position += items_;
            written += items_;
        }
        consume_each(static_cast<int>(position - first));
        return static_cast<int>(written);
    }

private:
    void restart() {
        aligned_ = !wait_;
        scanned_ = 0;
        starts_.clear();
        ends_.clear();
        held_.clear();
    }

    void hold(const gr::tag_t& tag) {
        const auto same_key = [&](const gr::tag_t& held) { return pmt::eqv(held.key, tag.key); };
        held_.erase(std::remove_if(held_.begin(), held_.end(), same_key), held_.end());
        held_.push_back(tag);
    }

    /// `place` is the input item that the tag now sits on.
    void forward(gr::tag_t tag, uint64_t place, uint64_t offset) {
        if (const uint64_t length = length_tag_.length(tag); length > 0) {
            const uint64_t kept = (length - std::min(length, place - tag.offset)) / items_ * items_;
            if (kept == 0) return;
            tag.value = pmt::from_long(static_cast<long>(kept));
        } else if (dropped_ > 0) {
            length_tag_.check_passing(tag);
        }
        tag.offset = offset;
        add_item_tag(0, tag);
    }

    const size_t items_;
    const size_t item_size_;
    const pmt::pmt_t key_;
    const size_t offset_;
    const bool wait_;
    detail::LengthTag length_tag_;
    bool aligned_ = false;
    uint64_t scanned_ = 0;
    std::deque<uint64_t> starts_;
    std::deque<uint64_t> ends_;  // of packets
    std::vector<gr::tag_t> tags_;
    std::vector<gr::tag_t> held_;
    std::atomic<uint64_t> dropped_{0};
};

}  // namespace

frame_aligner::sptr frame_aligner::make(const Code& code, const Channel& channel,
                                        const std::string& tag_key, size_t offset, bool wait,
                                        const std::string& length_tag) {
    return gnuradio::make_block_sptr<Aligner>(channel.model().fit(code.q(), code.n())->items,
                                              static_cast<int>(channel.item_size()),
                                              detail::tag_key(tag_key), offset, wait, length_tag);
}

}  // namespace gr::mailman
