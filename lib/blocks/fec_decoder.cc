#include <gnuradio/mailman/fec_decoder.h>

#include <atomic>

#include "blocks/fec_common.h"
#include "blocks/guard.h"
#include "blocks/once.h"
#include "channel/watch.h"

namespace gr::mailman {
using namespace detail;

namespace {

/// gr-fec's blocks need different answers, and never say which of them is asking. They show it by
/// what their constructors ask:
///
///     async_decoder                        get_history(), and then rate()
///     tagged_decoder                       set_frame_size(), and never get_history()
///     extended_decoder, several objects    get_input_conversion(), and then get_history()
///     decoder                              get_output_size(), and then get_history()
class FecDecoder : public fec_decoder {
public:
    FecDecoder(Decoder decoder, size_t frame_bits)
        : fec_decoder("mailman_decoder"),
          decoder_(std::move(decoder)),
          n_(decoder_.code().n()),
          k_(decoder_.code().k()),
          rate_(k_, n_),
          bits_(checked_frame_bits(decoder_.code(), frame_bits)) {
        if (decoder_.channel().item() != Item::real || decoder_.items_per_frame() != n_) {
            refuse("channel: gr-fec gives one float for each code bit, so use LLR, or a real AWGN ",
                   "or ISI channel with two points and no tail");
        }
        decoder_.plan();
    }

    uint64_t unproved_count() const override { return unproved_; }

    double rate() override {
        // Where a packet's length is rounded, one that is half a bit short must not count as whole.
        if (sized_ && !(kFecTruncates && asked_history_)) return rate_.just_below();
        if (kFecTruncates && asked_history_ && !rate_.is_exact()) {
            mtu_.warn(*d_logger, "at the rate ", k_, "/", n_, ", this version of gr-fec can fail ",
                      "on a packet that fills its MTU; raise the MTU one byte above the longest");
        }
        return rate_.never_short();
    }

    int get_input_size() override { return static_cast<int>(bits_ / k_ * n_); }
    int get_output_size() override {
        just_asked_conversion_ = false;
        return static_cast<int>(bits_ / k_ * k_);
    }
    const char* get_input_conversion() override {
        just_asked_conversion_ = !asked_history_;
        return "none";
    }
    int get_history() override {
        if (std::exchange(just_asked_conversion_, false) && decoder_.metric().sequential) {
            refuse("history='decided' does not go with gr-fec's threading, which deals frames out ",
                   "in turn, so that no decoder sees the frame before; use one decoder object");
        }
        asked_history_ = true;
        return 0;
    }

    bool set_frame_size(unsigned int bits) override {
        bits_ = bits;
        sized_ = true;
        history_.clear();  // a new packet
        return true;
    }

    void generic_work(FecInput input, void* output) override {
        const size_t words = bits_ / k_;
        const Samples samples(static_cast<const float*>(input), words * n_);
        const auto complaint = watch_.inspect(decoder_.metric(), samples.data, samples.count);
        if (!complaint.empty()) d_logger->warn("{}", complaint);
        auto* messages = static_cast<uint8_t*>(output);
        // gr-fec's blocks call this for a whole buffer of frames, and consume them only at the end.
        boost::this_thread::interruption_point();
        const InterruptScope scope = ending_at_stop();
        decoder_.decode(samples, messages, &history_, at_least(gaps_, words));
        for (size_t word = 0; word < words; ++word) {
            if (gaps_[word] > 0 && is_power_of_two(++unproved_)) {
                d_logger->warn("the budget left a word unproved ({} so far)", unproved_.load());
            }
        }
        if (bits_ % k_ == 0) return;
        // The async block publishes all the bits that it announced, from a buffer that it reuses.
        if (asked_history_) std::fill(messages + words * k_, messages + bits_, 0);
        uneven_.warn(*d_logger, "a packet ends in part of a codeword, which is not decoded; ",
                     lengths_that_work(n_, k_));
    }

private:
    const Decoder decoder_;
    const size_t n_;
    const size_t k_;
    const FecRate rate_;
    size_t bits_;
    bool sized_ = false;
    bool asked_history_ = false;
    bool just_asked_conversion_ = false;
    Decoder::History history_;
    std::vector<float> gaps_;
    std::atomic<uint64_t> unproved_{0};
    SampleWatch watch_;
    Once mtu_;
    Once uneven_;
};

}  // namespace

fec_decoder::sptr fec_decoder::make(const Code& code, const Channel& channel, size_t frame_bits,
                                    const std::string& engine, size_t budget) {
    return std::make_shared<FecDecoder>(Decoder(code, channel, engine, 1, budget), frame_bits);
}

}  // namespace gr::mailman
