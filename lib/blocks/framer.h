#pragma once

#include <gnuradio/logger.h>
#include <gnuradio/tags.h>

#include <optional>
#include <vector>

#include "blocks/once.h"

namespace gr::mailman::detail {

/// Reads the tag that gives a packet's length, and points out one that is being left as it is.
class LengthTag {
public:
    /// An empty name means that the stream has no packets.
    LengthTag(const std::string& name, gr::logger_ptr logger);

    bool is_set() const { return key_ != nullptr; }
    bool has_key(const gr::tag_t& tag) const { return tag.key == key_; }
    /// 0 unless it is such a tag, with a positive whole number.
    uint64_t length(const gr::tag_t& tag) const;
    /// For a block that changes the item count, and is about to pass this tag on unchanged.
    void check_passing(const gr::tag_t& tag);

private:
    pmt::pmt_t key_;
    const pmt::pmt_t usual_key_ = pmt::intern("packet_len");
    gr::logger_ptr logger_;
    Once stale_;
};

/// Cuts a block's input into frames, and says where its tags go. It touches no samples and no
/// block, so the encoder, the C++ decoders and the Python decoder all share it.
///
/// Each packet starts a new frame. What is left at its end is padded to a frame, or dropped.
class Framer {
public:
    enum class Rest { pad, drop };

    /// Whole frames under one channel setting. Positions count from the start of the call.
    struct Step {
        size_t item;
        size_t frame;
        size_t frames;
        size_t rest;                       // items after them, short of a frame
        bool starts;                       // a stream or a packet
        std::optional<gr::tag_t> setting;  // for the frames that follow
    };

    /// A frame has `items` on the input, and `stride` on the first output.
    Framer(size_t items, size_t stride, Rest rest, const std::string& length_tag,
           const gr::logger_ptr& logger);

    /// The input that the next call needs to make progress.
    size_t wanted() const { return wanted_; }

    /// `tags` are those on the `available` items from `first` on; `room` counts frames.
    const std::vector<Step>& cut(std::vector<gr::tag_t>& tags, uint64_t first, size_t available,
                                 size_t room);

    /// These three describe the last cut.
    size_t consumed() const { return consumed_; }
    size_t frames() const { return frames_; }
    const std::vector<gr::tag_t>& tags_for(uint64_t written, size_t stride);

private:
    struct Placed {
        gr::tag_t tag;
        size_t frame;
        uint64_t packet_frames;  // 0 unless it is the length tag
    };
    using Tag = std::vector<gr::tag_t>::const_iterator;

    size_t frames_in(uint64_t items) const;
    /// Adds the steps for a run of frames, and places the tags from `tag` to `end` that lie in it.
    Tag take(Step run, uint64_t position, Tag opener, Tag tag, Tag end);

    const size_t items_;
    const bool changes_count_;
    const Rest rest_;
    LengthTag length_tag_;
    gr::logger_ptr logger_;
    Once partial_;
    Once misplaced_;

    uint64_t packet_end_ = 0;
    size_t wanted_;
    size_t consumed_ = 0;
    size_t frames_ = 0;
    std::vector<Step> steps_;
    std::vector<Placed> placed_;
    std::vector<gr::tag_t> moved_;
};

}  // namespace gr::mailman::detail
