#pragma once

#include <gnuradio/mailman/channel_control.h>
#include <gnuradio/mailman/decoder.h>
#include <gnuradio/sync_block.h>

namespace gr::mailman {

/// At each tag with `tag_key`, skips `offset` items, decodes `words` codewords, and publishes their
/// messages as one PDU on "pdus". Bursts may overlap. One whose Match::fit() is below `min_fit` is
/// dropped as noise.
///
/// The metadata has "offset" (of the earliest decoded item), "sync" (the tag's value), "fit", and
/// for each word "reliability" and "corrected". With a `budget`, it has each word's "gap" too.
class burst_decoder : virtual public gr::sync_block, public channel_control {
public:
    using sptr = std::shared_ptr<burst_decoder>;

    static sptr make(const Code& code, const Channel& channel, const std::string& tag_key,
                     size_t offset = 0, size_t words = 1, const std::string& reliability = "margin",
                     double min_fit = -1, const std::string& engine = "auto", size_t threads = 1,
                     size_t budget = 0, double enough = std::numeric_limits<double>::infinity());

    /// For words that are split, interleaved or ahead of their tag. Item i lies `offset` +
    /// positions[i] after the tag, and both may be negative. `positions` lists all of a burst's
    /// items, or those of one word, which later words then follow; if it is empty, they are in
    /// order. A burst that would start before the stream is dropped.
    static sptr make_at(const std::vector<int64_t>& positions, const Code& code,
                        const Channel& channel, const std::string& tag_key, int64_t offset = 0,
                        size_t words = 1, const std::string& reliability = "margin",
                        double min_fit = -1, const std::string& engine = "auto", size_t threads = 1,
                        size_t budget = 0, double enough = std::numeric_limits<double>::infinity());

    virtual void set_min_fit(double min_fit) = 0;
    virtual uint64_t rejected_count() const = 0;
};

}  // namespace gr::mailman
