#pragma once

#include <gnuradio/logger.h>
#include <gnuradio/mailman/code.h>

namespace gr::mailman::detail {

/// Encodes whatever a stream brings, since work() must not throw.
class StreamEncoder {
public:
    StreamEncoder(Code code, gr::logger_ptr logger)
        : code_(std::move(code)), logger_(std::move(logger)), message_(code_.k()) {}

    void encode(const uint8_t* messages, size_t count, uint8_t* words) {
        for (size_t i = 0; i < count; ++i, messages += code_.k(), words += code_.n()) {
            code_.encode(code_.is_message(messages) ? messages : repair(messages), 1, words);
        }
    }

private:
    const uint8_t* repair(const uint8_t* message) {
        if (!std::exchange(warned_, true)) {
            logger_->warn(
                "the input holds something that is no message of this code (is it packed?); "
                "symbols are taken modulo {}, a number past the codebook as 0, and this is "
                "reported only once",
                code_.q());
        }
        for (size_t i = 0; i < message_.size(); ++i) message_[i] = message[i] % code_.q();
        if (!code_.is_message(message_.data())) std::fill(message_.begin(), message_.end(), 0);
        return message_.data();
    }

    Code code_;
    gr::logger_ptr logger_;
    std::vector<uint8_t> message_;
    bool warned_ = false;
};

}  // namespace gr::mailman::detail
