#include <gnuradio/mailman/fec_encoder.h>

#include "blocks/fec_common.h"
#include "blocks/stream_encoder.h"
#include "support/bits.h"

namespace gr::mailman {
using namespace detail;

namespace {

class FecEncoder : public fec_encoder {
public:
    FecEncoder(const Code& code, size_t frame_bits, size_t mtu)
        : fec_encoder("mailman_encoder"),
          encoder_(code, d_logger),
          n_(code.n()),
          k_(code.k()),
          mtu_bits_(8 * mtu),
          bits_(checked_frame_bits(code, frame_bits)) {}

    double rate() override {
        packed_ = packed_ || !sized_;  // of gr-fec's blocks, only the packed one asks this first
        return FecRate(n_, k_).never_short();
    }
    int get_input_size() override { return static_cast<int>(bits_); }
    int get_output_size() override { return static_cast<int>(words() * n_); }

    bool set_frame_size(unsigned int bits) override {
        bits_ = bits;
        sized_ = true;
        return true;
    }

    void generic_work(FecInput input, void* output) override {
        encoder_.encode(static_cast<const uint8_t*>(input), std::min(bits_, words() * k_),
                        static_cast<uint8_t*>(output));
        if (words() * k_ < bits_) {
            d_logger->error("dropped the last {} of {} bits: padding would pass the MTU; raise it",
                            bits_ % k_, bits_);
        } else if (bits_ % k_ != 0) {
            uneven_.warn(*d_logger, "a packet of ", bits_, " bits is padded with zeros to ",
                         words() * k_, "; ", lengths_that_work(n_, k_));
        } else if (packed_ && sized_ && bits_ % 8 == 0 && words() * n_ % 8 != 0) {
            uneven_.warn(*d_logger, "a packet of ", bits_ / 8, " bytes becomes ", words() * n_,
                         " bits, and gr-fec's packed encoder drops the last ", words() * n_ % 8,
                         "; ", lengths_that_work(n_, k_));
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
    bool sized_ = false;
    bool packed_ = false;
    Once uneven_;
};

}  // namespace

fec_encoder::sptr fec_encoder::make(const Code& code, size_t frame_bits, size_t mtu) {
    return std::make_shared<FecEncoder>(code, frame_bits, mtu);
}

}  // namespace gr::mailman
