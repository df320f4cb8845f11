#pragma once

#include <gnuradio/logger.h>
#include <gnuradio/mailman/channel.h>
#include <pmt/pmt.h>

#include <functional>

namespace gr::mailman::detail {

/// Turns tags and messages into changes of a channel. They are stream content, so a bad value is
/// logged, and never thrown.
class Settings {
public:
    using Edit = std::function<Channel(const Channel&)>;
    using Change = std::function<void(const Edit&)>;

    explicit Settings(gr::logger_ptr logger) : logger_(std::move(logger)) {}

    static bool is_key(const pmt::pmt_t& key);
    void apply(const pmt::pmt_t& key, const pmt::pmt_t& value, const Change& change);
    /// A pair or a dictionary.
    void apply_message(const pmt::pmt_t& message, const Change& change);

private:
    gr::logger_ptr logger_;
    size_t bad_ = 0;
};

}  // namespace gr::mailman::detail
