#pragma once

#include <gnuradio/block.h>
#include <gnuradio/mailman/channel_control.h>
#include <gnuradio/mailman/decoder.h>

namespace gr::mailman {

/// Decodes PDUs of whole frames from "pdus" to "pdus". It keeps their metadata, and adds "fit",
/// "reliability" and "corrected". A malformed PDU goes to "errors", with the cause under "error".
/// With a `budget`, it has each word's "gap" too.
class pdu_decoder : virtual public gr::block, public channel_control {
public:
    using sptr = std::shared_ptr<pdu_decoder>;

    static sptr make(const Code& code, const Channel& channel,
                     const std::string& reliability = "margin", const std::string& engine = "auto",
                     size_t threads = 1, size_t budget = 0,
                     double enough = std::numeric_limits<double>::infinity());

    virtual uint64_t error_count() const = 0;
};

}  // namespace gr::mailman
