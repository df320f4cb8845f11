#pragma once

#include <gnuradio/fec/generic_encoder.h>
#include <gnuradio/mailman/code.h>

namespace gr::mailman {

/// An encoder for the blocks of gr-fec; each block needs its own.
///
/// The streaming blocks take `frame_bits` message bits a step: a multiple of k, or 0 for k. A
/// packet is padded with zeros to whole messages. `mtu` must be that of the gr-fec block, in bytes.
class fec_encoder : public gr::fec::generic_encoder {
public:
    using sptr = std::shared_ptr<fec_encoder>;

    static sptr make(const Code& code, size_t frame_bits = 0, size_t mtu = 1500);

protected:
    using generic_encoder::generic_encoder;
};

}  // namespace gr::mailman
