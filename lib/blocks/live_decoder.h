#pragma once

#include <gnuradio/block.h>
#include <gnuradio/mailman/channel_control.h>
#include <gnuradio/mailman/decoder.h>

#include <mutex>

#include "blocks/settings.h"
#include "channel/watch.h"

namespace gr::mailman::detail {

/// What a block gives for each frame.
struct Product {
    Result result;
    size_t list_size = 1;
    Ceilings ceilings = {};
};

/// From a block's arguments; "none" gives Result::decision.
Product product_for(const std::string& reliability, double enough);

/// A block's decoder, whose channel can change from any thread while the block runs.
class LiveDecoder {
public:
    /// Plans at once, so that a result which cannot be had fails in the block's constructor.
    /// If it `awaits_sigma`, a posterior is accepted without one, since the stream may bring it.
    LiveDecoder(Decoder decoder, Product product, bool awaits_sigma, gr::logger_ptr logger);

    /// A snapshot, which later changes leave alone.
    Decoder get() const;
    Result result() const { return product_.result; }
    const Ceilings& ceilings() const { return product_.ceilings; }

    /// The most frames to decode before some come out. More could hold up the source for seconds.
    size_t most_frames() const { return most_frames_; }

    void change(const Settings::Edit& edit);

    /// See Settings.
    void apply(const pmt::pmt_t& key, const pmt::pmt_t& value);
    void apply_message(const pmt::pmt_t& message);

    /// Warns the first time that the samples are not what the channel means.
    void watch(const Decoder& decoder, Samples samples);

    /// Whether the result must wait for a sigma. It warns the first time that it must.
    bool lacks_sigma(const Decoder& decoder);

private:
    Plan plan(const Decoder& decoder) const;

    mutable std::mutex mutex_;
    Decoder decoder_;
    Product product_;
    bool awaits_sigma_;
    size_t most_frames_ = 0;
    bool told_of_sigma_ = false;
    gr::logger_ptr logger_;
    Settings settings_;
    SampleWatch watch_;
};

/// Gives a decoder block its channel_control and its "channel" port.
template <class Block>
class Controlled : public Block {
public:
    void set_sigma(double sigma) override {
        live_.change([&](const Channel& old) { return old.with_sigma(sigma); });
    }
    void set_crossover(double crossover) override {
        live_.change([&](const Channel& old) { return old.with_crossover(crossover); });
    }
    void set_taps(const Gaussian::Points& taps) override {
        live_.change([&](const Channel& old) { return old.with_taps(taps); });
    }
    void set_channel(const Channel& channel) override {
        live_.change([&](const Channel&) { return channel; });
    }

protected:
    Controlled(const Decoder& decoder, Product product, bool awaits_sigma = false)
        : live_(decoder, product, awaits_sigma, this->d_logger) {
        const auto port = pmt::intern("channel");
        this->message_port_register_in(port);
        this->set_msg_handler(port,
                              [this](const pmt::pmt_t& message) { live_.apply_message(message); });
    }

    LiveDecoder live_;
};

}  // namespace gr::mailman::detail
