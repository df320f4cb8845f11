// The encoder and decoder objects for gr-fec. Its packet blocks call set_frame_size() before each
// packet, and process only one frame of it; so a frame here is any number of codewords.
#include <gnuradio/mailman/fec_decoder.h>
#include <gnuradio/mailman/fec_encoder.h>
#include <gnuradio/mailman/limits.h>

#include <cmath>

#include "blocks/stream_encoder.h"
#include "support/bits.h"
#include "support/error.h"

namespace gr::mailman {
using namespace detail;

namespace {

size_t checked_frame_bits(const Code& code, size_t frame_bits) {
    if (code.q() != 2) refuse("code: gr-fec works on bits, but q=", code.q());
    if (frame_bits % code.k() != 0 || frame_bits / code.k() > limits::burst_items / code.n()) {
        refuse("frame_bits=", frame_bits, ": it must be a multiple of k=", code.k(),
               ", and the limit is ", limits::burst_items, " code bits");
    }
    return frame_bits != 0 ? frame_bits : code.k();
}

/// gr-fec multiplies lengths by the rate and truncates, so the rate must not round down.
double rate_of(size_t out, size_t in) {
    const double rate = static_cast<double>(out) / static_cast<double>(in);
    return std::nextafter(rate, 2 * rate);
}

class Encoder : public fec_encoder {
public:
    Encoder(const Code& code, size_t frame_bits, size_t mtu)
        : fec_encoder("mailman_encoder"),
          encoder_(code, d_logger),
          n_(code.n()),
          k_(code.k()),
          mtu_bits_(8 * mtu),
          bits_(checked_frame_bits(code, frame_bits)),
          last_(k_) {}

    double rate() override { return rate_of(n_, k_); }
    int get_input_size() override { return static_cast<int>(bits_); }
    int get_output_size() override { return static_cast<int>(words() * n_); }

    bool set_frame_size(unsigned int bits) override {
        bits_ = bits;
        return true;
    }

    void generic_work(void* input, void* output) override {
        const auto* bits = static_cast<const uint8_t*>(input);
        auto* words_out = static_cast<uint8_t*>(output);
        const size_t whole = bits_ / k_;
        encoder_.encode(bits, whole, words_out);
        if (words() > whole) {
            std::fill(std::copy(bits + whole * k_, bits + bits_, last_.begin()), last_.end(), 0);
            encoder_.encode(last_.data(), 1, words_out + whole * n_);
        } else if (bits_ % k_ != 0) {
            d_logger->error("dropped the last {} of {} bits: padding would pass the MTU; raise it",
                            bits_ % k_, bits_);
        }
    }

private:
    /// gr-fec's packed encoder has room for rate * MTU bits, and does not check it.
    size_t words() const {
        const size_t padded = divide_up(bits_, k_);
        return bits_ <= mtu_bits_ && padded * k_ > mtu_bits_ ? bits_ / k_ : padded;
    }

    StreamEncoder encoder_;
    const size_t n_;
    const size_t k_;
    const size_t mtu_bits_;
    size_t bits_;
    std::vector<uint8_t> last_;
};

class FecDecoder : public fec_decoder {
public:
    FecDecoder(Decoder decoder, size_t frame_bits)
        : fec_decoder("mailman_decoder"),
          decoder_(std::move(decoder)),
          n_(decoder_.code().n()),
          k_(decoder_.code().k()),
          words_(checked_frame_bits(decoder_.code(), frame_bits) / k_) {
        if (decoder_.channel().item() != Item::real || decoder_.items_per_frame() != n_) {
            refuse("channel: gr-fec gives one float for each code bit, so use LLR, or a real AWGN ",
                   "or ISI channel with two points and no tail");
        }
    }

    double rate() override { return rate_of(k_, n_); }
    int get_input_size() override { return static_cast<int>(words_ * n_); }
    int get_output_size() override { return static_cast<int>(words_ * k_); }

    bool set_frame_size(unsigned int bits) override {
        words_ = bits / k_;
        history_.clear();  // a new packet
        return true;
    }

    void generic_work(void* input, void* output) override {
        decoder_.decode({static_cast<const float*>(input), words_ * n_},
                        static_cast<uint8_t*>(output), &history_);
    }

private:
    const Decoder decoder_;
    const size_t n_;
    const size_t k_;
    size_t words_;
    Decoder::History history_;
};

}  // namespace

fec_encoder::sptr fec_encoder::make(const Code& code, size_t frame_bits, size_t mtu) {
    return std::make_shared<Encoder>(code, frame_bits, mtu);
}

fec_decoder::sptr fec_decoder::make(const Code& code, const Channel& channel, size_t frame_bits,
                                    const std::string& engine) {
    return std::make_shared<FecDecoder>(Decoder(code, channel, engine), frame_bits);
}

}  // namespace gr::mailman
