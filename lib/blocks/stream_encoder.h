#pragma once

#include <gnuradio/logger.h>
#include <gnuradio/mailman/code.h>

#include "blocks/once.h"

namespace gr::mailman::detail {

/// Encodes whatever a stream brings, since work() must not throw.
class StreamEncoder {
public:
    StreamEncoder(Code code, gr::logger_ptr logger)
        : code_(std::move(code)), logger_(std::move(logger)), message_(code_.k()) {}

    /// A last message that `symbols` leaves incomplete is padded with zeros.
    void encode(const uint8_t* input, size_t symbols, uint8_t* words) {
        const uint8_t* end = input + symbols;
        for (; input + code_.k() <= end; input += code_.k(), words += code_.n()) {
            encode_one(input, words);
        }
        if (input == end) return;
        std::fill(std::copy(input, end, message_.begin()), message_.end(), 0);
        encode_one(message_.data(), words);
    }

private:
    void encode_one(const uint8_t* message, uint8_t* word) {
        code_.encode(code_.is_message(message) ? message : repair(message), 1, word);
    }

    const uint8_t* repair(const uint8_t* message) {
        repaired_.warn(*logger_, "the input holds something that is no message of this code (is ",
                       "it packed?); symbols are taken modulo ", code_.q(),
                       ", and a number past the codebook as 0");
        for (size_t i = 0; i < message_.size(); ++i) message_[i] = message[i] % code_.q();
        if (!code_.is_message(message_.data())) std::fill(message_.begin(), message_.end(), 0);
        return message_.data();
    }

    Code code_;
    gr::logger_ptr logger_;
    std::vector<uint8_t> message_;
    Once repaired_;
};

}  // namespace gr::mailman::detail
