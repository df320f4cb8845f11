// Checks that the native decoder shares with the numba engine.
#pragma once

#include <gnuradio/mailman/decoder.h>

#include "engine/engine.h"

namespace gr::mailman::detail {

/// Throws if no engine could give this result.
inline void check_request(const Code& code, const Metric& metric, Result result, size_t list_size) {
    if (result == Result::list) {
        const double most = std::min<double>(code.size(), limits::list_size);
        if (list_size < 1 || static_cast<double>(list_size) > most) {
            refuse("size=", list_size, ": a list must have from 1 to ", most, " words, ",
                   most < limits::list_size ? "the size of the code" : "which is the limit");
        }
    }
    if (is_sum(result) && metric.missing_level != nullptr) {
        refuse(metric.missing_level, "=None: posteriors and LLRs need the channel's noise level, ",
               "so give it a ", metric.missing_level);
    }
    if (gives_llrs(result) && !is_power_of_two(code.q())) {
        refuse("q=", code.q(), ": LLRs of bits need an alphabet whose size is a power of two");
    }
    if (result == Result::extrinsic_llrs && metric.layout.memory > 0) {
        refuse("extrinsic LLRs: on a channel with memory each sample depends on several symbols, ",
               "so none is one bit's own to leave out. Take the plain code LLRs, or equalise ",
               "first and decode the equaliser's LLRs");
    }
}

inline void check_ceilings(Result result, const Ceilings& ceilings) {
    if (!(ceilings.enough > 0)) refuse("enough=", ceilings.enough, ": it must be above 0");
    if (ceilings.enough < kInfinity && result != Result::margin)
        refuse("enough=", ceilings.enough, ": it is a limit on the margin, so ask for that");
    if (!(ceilings.min_fit >= -1 && ceilings.min_fit <= 1))
        refuse("min_fit=", ceilings.min_fit, ": it must be from -1 to 1");
}

/// The result that the engines work out for one that the caller asks for.
inline Result searched_for(Result result) {
    return result == Result::gap || result == Result::fit ? Result::decision : result;
}

/// Throws unless tables that were built for one channel serve the other.
inline void check_same_frames(const Channel& old_channel, const Metric& old_metric,
                              const Channel& channel, const Metric& metric) {
    if (channel.item() != old_channel.item() || !(metric.layout == old_metric.layout) ||
        metric.items != old_metric.items ||
        metric.hamming_scale.has_value() != old_metric.hamming_scale.has_value()) {
        refuse("channel: a decoder keeps its kind of channel, sample type, number of taps and ",
               "constellation size; only their values can change");
    }
}

}  // namespace gr::mailman::detail
