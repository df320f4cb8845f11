#pragma once

#include "blocks/live_decoder.h"
#include "channel/metric.h"

namespace gr::mailman::detail {

/// Decodes packets of whole frames and turns them into PDUs, for the burst and PDU decoders.
class Packets {
public:
    /// `samples` holds packets of `words` frames each, back to back.
    /// A packet whose fit is under `min_fit` may get any words.
    void decode(LiveDecoder& live, const Decoder& decoder, Samples samples, size_t words,
                double min_fit = -1) {
        // In a longer packet, one word may fit badly if the others make up for it.
        const Ceilings ceilings{live.ceilings().enough, words == 1 ? min_fit : -1};
        const size_t items = decoder.items_per_frame();
        const size_t frames = samples.count / items;
        live.watch(decoder, samples);
        words_ = words;
        k_ = decoder.code().k();
        reliable_ = live.result() != Result::decision;
        messages_.resize(frames * k_);
        const bool measured = reliable_ && !live.lacks_sigma(decoder);
        values_.assign(frames, std::numeric_limits<float>::quiet_NaN());
        gaps_.resize(frames);
        budgeted_ = decoder.budget() > 0;
        matches_.resize(frames);
        // Decisions carry over from word to word, but never from packet to packet.
        const size_t step = decoder.metric().sequential ? words : frames;
        for (size_t first = 0; first < frames; first += step) {
            const auto* bytes = static_cast<const uint8_t*>(samples.data);
            const Samples part(bytes + first * decoder.metric().frame_bytes, step * items,
                               samples.item);
            uint8_t* messages = &messages_[first * k_];
            if (measured) {
                decoder.decode_with_reliability(part, live.result(), messages, &values_[first],
                                                nullptr, &gaps_[first], ceilings);
            } else {
                decoder.decode(part, messages, nullptr, &gaps_[first], ceilings);
            }
            decoder.match(part, messages, &matches_[first]);
        }
    }

    double fit(size_t packet) const {
        Match all;
        for (size_t word = 0; word < words_; ++word) all += matches_[packet * words_ + word];
        return all.fit();
    }

    /// Unless it is `fresh`, the metadata may already have our keys, and must be searched for them.
    pmt::pmt_t pdu(size_t packet, pmt::pmt_t metadata, bool fresh = false) {
        const auto add = [&](const pmt::pmt_t& key, const pmt::pmt_t& value) {
            metadata =
                fresh ? pmt::acons(key, value, metadata) : pmt::dict_add(metadata, key, value);
        };
        const size_t first = packet * words_;
        corrected_.resize(words_);
        for (size_t word = 0; word < words_; ++word) {
            corrected_[word] = static_cast<int32_t>(matches_[first + word].corrected);
        }
        add(fit_key_, pmt::from_double(fit(packet)));
        add(corrected_key_, pmt::init_s32vector(words_, corrected_));
        if (reliable_) {
            add(reliability_key_, pmt::init_f32vector(words_, &values_[first]));
        }
        if (budgeted_) add(gap_key_, pmt::init_f32vector(words_, &gaps_[first]));
        return pmt::cons(metadata, pmt::init_u8vector(words_ * k_, &messages_[first * k_]));
    }

private:
    const pmt::pmt_t fit_key_ = pmt::intern("fit");
    const pmt::pmt_t corrected_key_ = pmt::intern("corrected");
    const pmt::pmt_t reliability_key_ = pmt::intern("reliability");
    const pmt::pmt_t gap_key_ = pmt::intern("gap");
    size_t words_ = 0;
    size_t k_ = 0;
    bool reliable_ = false;
    bool budgeted_ = false;
    std::vector<uint8_t> messages_;
    std::vector<float> values_;
    std::vector<float> gaps_;
    std::vector<Match> matches_;
    std::vector<int32_t> corrected_;
};

}  // namespace gr::mailman::detail
