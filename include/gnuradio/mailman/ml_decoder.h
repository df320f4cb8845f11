#pragma once

#include <gnuradio/mailman/channel_control.h>
#include <gnuradio/mailman/decoder.h>
#include <gnuradio/sync_decimator.h>

#include <limits>

namespace gr::mailman {

/// Cuts a stream into frames, and emits each one's most likely message as a vector of k bytes.
///
/// `reliability` is "margin", "posterior", "fit" or "none". Its value goes to the optional second
/// output, and into a "reliability" tag on each frame where it is at most `tag_below`. Tags
/// anywhere in a frame move to that frame's output.
///
/// Each tag with the key `length_tag` starts a packet and a frame, and its value is rescaled. Items
/// after a packet's last whole frame are dropped. The other stream decoders do the same.
///
/// With a `budget`, a frame that is not proved gets an "unproved" tag with its gap.
/// `enough` is as in Ceilings, for every block that takes it.
class ml_decoder : virtual public gr::sync_decimator, public channel_control {
public:
    using sptr = std::shared_ptr<ml_decoder>;

    static sptr make(const Code& code, const Channel& channel,
                     const std::string& reliability = "margin",
                     double tag_below = std::numeric_limits<double>::infinity(),
                     const std::string& engine = "auto", size_t threads = 1,
                     const std::string& length_tag = "", size_t budget = 0,
                     double enough = std::numeric_limits<double>::infinity());
};

}  // namespace gr::mailman
