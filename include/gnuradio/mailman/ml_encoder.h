#pragma once

#include <gnuradio/block.h>
#include <gnuradio/mailman/code.h>

namespace gr::mailman {

/// Turns each k bytes into a codeword of n. Tags move to the start of their codeword.
class ml_encoder : virtual public gr::block {
public:
    using sptr = std::shared_ptr<ml_encoder>;

    static sptr make(const Code& code);
};

}  // namespace gr::mailman
