#pragma once

#include <gnuradio/block.h>
#include <gnuradio/mailman/channel_control.h>
#include <gnuradio/mailman/decoder.h>

#include <limits>

namespace gr::mailman {

/// As ml_decoder, with a plain stream of bytes out. Tags sit on a message's first symbol.
class ml_decoder_stream : virtual public gr::block, public channel_control {
public:
    using sptr = std::shared_ptr<ml_decoder_stream>;

    static sptr make(const Code& code, const Channel& channel,
                     const std::string& reliability = "margin",
                     double tag_below = std::numeric_limits<double>::infinity(),
                     const std::string& engine = "auto", size_t threads = 1,
                     const std::string& length_tag = "", size_t budget = 0,
                     double enough = std::numeric_limits<double>::infinity());
};

}  // namespace gr::mailman
