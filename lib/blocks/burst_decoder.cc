#include <gnuradio/io_signature.h>
#include <gnuradio/mailman/burst_decoder.h>

#include <atomic>
#include <deque>

#include "blocks/back_pressure.h"
#include "blocks/burst_layout.h"
#include "blocks/guard.h"
#include "blocks/packets.h"
#include "blocks/tags.h"
#include "decoder/checks.h"

namespace gr::mailman {
using namespace detail;

namespace {

/// Takes all its input at once and keeps what open bursts need, so no burst waits on the scheduler
/// and none is too long for the stream's buffer.
class BurstDecoder : public Controlled<burst_decoder> {
public:
    BurstDecoder(const Decoder& decoder, Product product, pmt::pmt_t key, BurstLayout layout,
                 size_t words)
        : gr::sync_block(
              "burst_decoder",
              gr::io_signature::make(1, 1, static_cast<int>(decoder.channel().item_size())),
              gr::io_signature::make(0, 0, 0)),
          Controlled(decoder, product, true),
          key_(std::move(key)),
          layout_(std::move(layout)),
          lead_(static_cast<uint64_t>(std::max<int64_t>(-layout_.first(), 0))),
          words_(words),
          length_(words * decoder.items_per_frame()),
          item_size_(decoder.channel().item_size()) {
        message_port_register_out(port_);
    }

    void set_min_fit(double min_fit) override {
        check_ceilings(Result::decision, {kInfinity, min_fit});
        min_fit_ = min_fit;
    }

    uint64_t rejected_count() const override { return rejected_; }

    int work(int count, gr_vector_const_void_star& inputs,
             gr_vector_void_star& /*outputs*/) override {
        const InterruptScope scope = ending_at_stop();
        return guarded(*d_logger, [&] { return take(count, inputs); });
    }

private:
    int take(int count, gr_vector_const_void_star& inputs) {
        const uint64_t first = nitems_read(0);
        const uint64_t end = first + count;
        if (first == 0) {  // a restart: what is still open belongs to the last run
            publish_whole_bursts();
            bursts_.clear();
            settings_.clear();
            held_.clear();
        }
        end_ = end;
        collect_tags(first, end);
        const uint64_t from = held_.empty() ? std::max(first, needed_from(end)) : first;
        if (from < end) {
            const auto* bytes = static_cast<const uint8_t*>(inputs[0]);
            if (held_.empty()) held_from_ = from;
            held_.insert(held_.end(), bytes + (from - first) * item_size_,
                         bytes + count * item_size_);
        }
        publish_whole_bursts();
        const uint64_t keep_from = needed_from(end);
        const size_t spent = std::min<size_t>(held_.size(), (keep_from - held_from_) * item_size_);
        held_.erase(held_.begin(), held_.begin() + static_cast<std::ptrdiff_t>(spent));
        held_from_ = keep_from;
        return count;
    }

    void publish_whole_bursts() {
        while (decode_batch(end_)) wait_for_subscribers(*this, port_);
    }

    void collect_tags(uint64_t first, uint64_t end) {
        get_tags_in_range(tags_, 0, first, end);
        sort_by_offset(tags_);
        for (gr::tag_t& tag : tags_) {
            if (Settings::is_key(tag.key)) settings_.push_back(tag);
            if (tag.key != key_ || tag.offset < lead_) continue;
            tag.offset += layout_.first();
            if (bursts_.empty() || bursts_.back().offset != tag.offset) bursts_.push_back(tag);
        }
    }

    /// The earliest item that an open burst needs, or one whose tag is yet to come.
    uint64_t needed_from(uint64_t end) const {
        const uint64_t unseen = end - std::min(end, lead_);
        return bursts_.empty() ? unseen : std::min(unseen, bursts_.front().offset);
    }

    /// Decodes the complete bursts that share a channel. Returns whether there were any.
    /// A burst has the settings of its earliest item, or of its tag if that is later.
    bool decode_batch(uint64_t end) {
        const uint64_t next = bursts_.empty() ? end : bursts_.front().offset + lead_;
        for (; !settings_.empty() && settings_.front().offset <= next; settings_.pop_front()) {
            live_.apply(settings_.front().key, settings_.front().value);
        }
        const uint64_t change = settings_.empty() ? end : settings_.front().offset;
        batch_.clear();
        size_t count = 0;
        for (; count < bursts_.size() && batch_.size() < (1 << 18) &&
               count * words_ < live_.most_frames();
             ++count) {
            const uint64_t start = bursts_[count].offset;
            if (start + layout_.span() > end || start + lead_ >= change) break;
            layout_.gather(&held_[(start - held_from_) * item_size_], item_size_, batch_);
        }
        if (count == 0) return false;
        const Decoder decoder = live_.get();
        const double min_fit = min_fit_;
        packets_.decode(live_, decoder, {batch_.data(), count * length_, decoder.channel().item()},
                        words_, min_fit);
        for (size_t i = 0; i < count; ++i, bursts_.pop_front()) {
            if (packets_.fit(i) < min_fit) {
                ++rejected_;
                continue;
            }
            const gr::tag_t& burst = bursts_.front();
            const auto sync = pmt::acons(sync_key_, burst.value, pmt::make_dict());
            const auto metadata = pmt::acons(offset_key_, pmt::from_uint64(burst.offset), sync);
            message_port_pub(port_, packets_.pdu(i, metadata, true));
        }
        return true;
    }

    const pmt::pmt_t port_ = pmt::intern("pdus");
    const pmt::pmt_t offset_key_ = pmt::intern("offset");
    const pmt::pmt_t sync_key_ = pmt::intern("sync");
    const pmt::pmt_t key_;
    const BurstLayout layout_;
    const uint64_t lead_;  // items of a burst before its tag
    const size_t words_;
    const size_t length_;
    const size_t item_size_;
    std::atomic<double> min_fit_{-1};
    std::atomic<uint64_t> rejected_{0};

    std::vector<gr::tag_t> tags_;
    std::deque<gr::tag_t> bursts_;  // each at its earliest item
    std::deque<gr::tag_t> settings_;
    std::vector<uint8_t> held_;
    uint64_t held_from_ = 0;
    uint64_t end_ = 0;  // of the input so far
    std::vector<uint8_t> batch_;
    Packets packets_;
};

}  // namespace

burst_decoder::sptr burst_decoder::make(const Code& code, const Channel& channel,
                                        const std::string& tag_key, size_t offset, size_t words,
                                        const std::string& reliability, double min_fit,
                                        const std::string& engine, size_t threads, size_t budget,
                                        double enough) {
    const auto ahead = static_cast<int64_t>(std::min<size_t>(offset, INT64_MAX));
    return make_at({}, code, channel, tag_key, ahead, words, reliability, min_fit, engine, threads,
                   budget, enough);
}

burst_decoder::sptr burst_decoder::make_at(const std::vector<int64_t>& positions, const Code& code,
                                           const Channel& channel, const std::string& tag_key,
                                           int64_t offset, size_t words,
                                           const std::string& reliability, double min_fit,
                                           const std::string& engine, size_t threads, size_t budget,
                                           double enough) {
    const Decoder decoder(code, channel, engine, threads, budget);
    auto block = gnuradio::make_block_sptr<BurstDecoder>(
        decoder, product_for(reliability, enough), detail::tag_key(tag_key),
        BurstLayout(positions, offset, words, decoder.items_per_frame()), words);
    block->set_min_fit(min_fit);
    return block;
}

}  // namespace gr::mailman
