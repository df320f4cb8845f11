#pragma once

#include <gnuradio/mailman/channel_control.h>
#include <gnuradio/mailman/decoder.h>
#include <gnuradio/sync_decimator.h>

namespace gr::mailman {

/// Emits each frame's `size` most likely messages, best first, as one vector of size * k bytes.
/// The optional second output has their log-likelihoods, as a vector of `size` floats.
class ml_list_decoder : virtual public gr::sync_decimator, public channel_control {
public:
    using sptr = std::shared_ptr<ml_list_decoder>;

    static sptr make(const Code& code, const Channel& channel, size_t size,
                     const std::string& engine = "auto", size_t threads = 1,
                     const std::string& length_tag = "", size_t budget = 0);
};

}  // namespace gr::mailman
