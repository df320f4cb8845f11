#pragma once

#include <gnuradio/block.h>
#include <gnuradio/mailman/channel.h>
#include <gnuradio/mailman/code.h>

namespace gr::mailman {

/// Passes whole frames only, and starts a new one `offset` items after each tag with `tag_key`.
///
/// A frame that such a start cuts short is dropped; with `wait`, so is everything before the first
/// start. Of the tags on dropped items, the last with each key moves to the next frame. A tag
/// with the key `length_tag` then counts only its packet's whole frames.
class frame_aligner : virtual public gr::block {
public:
    using sptr = std::shared_ptr<frame_aligner>;

    static sptr make(const Code& code, const Channel& channel, const std::string& tag_key,
                     size_t offset = 0, bool wait = true, const std::string& length_tag = "");

    virtual uint64_t dropped_count() const = 0;
};

}  // namespace gr::mailman
