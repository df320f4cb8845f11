#pragma once

#include <gnuradio/mailman/channel_control.h>
#include <gnuradio/mailman/decoder.h>
#include <gnuradio/sync_decimator.h>

namespace gr::mailman {

/// Emits each frame's LLRs as one vector of floats. With make(), they are those of the message
/// bits.
class ml_soft_decoder : virtual public gr::sync_decimator, public channel_control {
public:
    using sptr = std::shared_ptr<ml_soft_decoder>;

    static sptr make(const Code& code, const Channel& channel, const std::string& engine = "auto",
                     size_t threads = 1, const std::string& length_tag = "", size_t budget = 0);

    /// `result` is Result::bit_llrs, Result::code_llrs or Result::extrinsic_llrs.
    static sptr make_for(Result result, const Code& code, const Channel& channel,
                         const std::string& engine = "auto", size_t threads = 1,
                         const std::string& length_tag = "", size_t budget = 0);
};

}  // namespace gr::mailman
