#pragma once

#include <gnuradio/block.h>
#include <gnuradio/mailman/code.h>

namespace gr::mailman {

/// Turns each k bytes into a codeword of n. Tags move to the start of their codeword.
///
/// Each tag with the key `length_tag` starts a packet, which is padded with zeros to whole
/// messages, and its value is rescaled.
class ml_encoder : virtual public gr::block {
public:
    using sptr = std::shared_ptr<ml_encoder>;

    static sptr make(const Code& code, const std::string& length_tag = "");
};

}  // namespace gr::mailman
