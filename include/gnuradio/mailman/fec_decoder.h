#pragma once

#include <gnuradio/fec/generic_decoder.h>
#include <gnuradio/mailman/decoder.h>

namespace gr::mailman {

/// A decoder for the blocks of gr-fec; each block needs its own. The channel must take one float
/// for each code bit. `frame_bits` is as for fec_encoder.
/// Words that a `budget` leaves unproved are counted and logged, as gr-fec has no tags for them.
class fec_decoder : public gr::fec::generic_decoder {
public:
    using sptr = std::shared_ptr<fec_decoder>;

    static sptr make(const Code& code, const Channel& channel = Channel::awgn(),
                     size_t frame_bits = 0, const std::string& engine = "auto", size_t budget = 0);

    virtual uint64_t unproved_count() const { return 0; }

protected:
    using generic_decoder::generic_decoder;
};

}  // namespace gr::mailman
