#pragma once

#include <gnuradio/mailman/channel.h>

namespace gr::mailman {

/// Changes a running decoder block's channel, from the next frame on and with no new plan.
///
/// The setters throw on a bad value and then change nothing. The same changes can come as stream
/// tags with the keys "sigma", "crossover" and "taps", or as a pair or dictionary with those keys
/// on the message port "channel"; there a bad value is logged and ignored.
class channel_control {
public:
    virtual ~channel_control() = default;

    virtual void set_sigma(double sigma) = 0;
    virtual void set_crossover(double crossover) = 0;
    virtual void set_taps(const Gaussian::Points& taps) = 0;
    virtual void set_channel(const Channel& channel) = 0;
};

}  // namespace gr::mailman
