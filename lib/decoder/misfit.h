#pragma once

#include <gnuradio/mailman/decoder.h>

#include "channel/metric.h"

namespace gr::mailman::detail {

/// For each frame, the cost of its message's codeword over the mean cost of a random word. That is
/// 0 for a perfect fit, at any level and on any channel, and NaN for a frame that says nothing.
void misfits(const Code& code, const Metric& metric, const void* samples, size_t frames,
             const uint8_t* messages, float* shares);

/// Each Match::fit(), after the decided symbols in `history`, which it brings up to date.
void fit_frames(const Code& code, const Metric& metric, const void* samples, size_t frames,
                const uint8_t* messages, Decoder::History& history, float* fits);

}  // namespace gr::mailman::detail
