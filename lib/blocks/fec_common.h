// gr-fec's tagged and async blocks call set_frame_size() with the message bits of each packet, and
// process only one frame of it; so a frame here is any number of codewords.
#pragma once

#include <gnuradio/fec/generic_decoder.h>
#include <gnuradio/mailman/code.h>
#include <gnuradio/mailman/limits.h>

#include <cmath>
#include <numeric>

#include "support/error.h"

namespace gr::mailman::detail {

template <class Input>
Input input_type_of(void (gr::fec::generic_decoder::*)(Input, void*));

/// void* before GNU Radio 3.10.11, and const void* from there on.
using FecInput = decltype(input_type_of(&gr::fec::generic_decoder::generic_work));

/// The versions with void* may truncate a length times the rate. The later ones all round it.
constexpr bool kFecTruncates = std::is_same_v<FecInput, void*>;

inline size_t checked_frame_bits(const Code& code, size_t frame_bits) {
    if (code.q() != 2) refuse("code: gr-fec works on bits, but q=", code.q());
    if (frame_bits % code.k() != 0 || frame_bits / code.k() > limits::burst_items / code.n()) {
        refuse("frame_bits=", frame_bits, ": it must be a multiple of k=", code.k(),
               ", and the limit is ", limits::burst_items, " code bits");
    }
    return frame_bits != 0 ? frame_bits : code.k();
}

/// A ratio of lengths, as the double that gr-fec multiplies and divides by.
class FecRate {
public:
    FecRate(size_t out, size_t in)
        : nearest_(static_cast<double>(out) / static_cast<double>(in)),
          error_(std::fma(nearest_, static_cast<double>(in), -static_cast<double>(out)) /
                 static_cast<double>(out)) {}

    /// Within 2^-54, the product for whole words always rounds back to a whole number.
    bool is_exact() const { return std::abs(error_) <= 0x1p-54; }
    /// A product that was truncated to one short would size a buffer that we then overrun.
    double never_short() const {
        return kFecTruncates && error_ < 0 && !is_exact() ? std::nextafter(nearest_, 2 * nearest_)
                                                          : nearest_;
    }
    /// Makes a half round down, and changes nothing else that is rounded.
    double just_below() const { return nearest_ * (1 - 0x1p-40); }

private:
    double nearest_;
    double error_;
};

inline std::string lengths_that_work(size_t n, size_t k) {
    const size_t words = std::lcm(8 / std::gcd<size_t>(k, 8), 8 / std::gcd<size_t>(n, 8));
    return text("packets come through whole if their length before encoding is a multiple of ", k,
                " bits, or in gr-fec's packed blocks of ", words * k / 8, " bytes");
}

}  // namespace gr::mailman::detail
