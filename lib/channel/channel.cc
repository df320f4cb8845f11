#include <gnuradio/mailman/channel.h>

#include "channel/kernels.h"
#include "channel/metric.h"
#include "support/error.h"

namespace gr::mailman {

Channel::Channel(std::shared_ptr<const detail::ChannelModel> model) : model_(std::move(model)) {}

Item Channel::item() const { return model_->item(); }

size_t Channel::item_size() const {
    if (item() == Item::byte) return 1;
    return item() == Item::real ? sizeof(float) : sizeof(std::complex<float>);
}

Channel Channel::with_sigma(double sigma) const { return model_->with_sigma(sigma); }

Channel Channel::with_crossover(double crossover) const {
    return model_->with_crossover(crossover);
}

Channel Channel::with_taps(const Gaussian::Points& taps) const { return model_->with_taps(taps); }

namespace detail {

Channel ChannelModel::with_sigma(double sigma) const {
    refuse("sigma=", sigma, ": only the AWGN, Fading and ISI channels have a sigma");
}

Channel ChannelModel::with_crossover(double crossover) const {
    refuse("crossover=", crossover, ": only the Hard and Erasure channels have a crossover");
}

Channel ChannelModel::with_taps(const Gaussian::Points& taps) const {
    refuse("taps: got ", taps.size(),
           ", but only the AWGN and ISI channels have taps, and LLR a sign");
}

void Metric::soft_bits(const void* frames, size_t count, Row* rows) const {
    transpose_frames(static_cast<const float*>(frames), count, items, rows);
}

size_t Metric::first_foreign(const uint8_t* bytes, size_t count) const {
    // The admitted values are a run from 0 and at most one erasure marker, which a loop without
    // branches can test a vector at a time.
    size_t run = 0;
    while (run < 256 && !foreign[run]) ++run;
    size_t marker = 255;
    while (foreign[marker]) --marker;
    const uint8_t last = run - 1;
    const uint8_t extra = marker;
    uint8_t any = 0;
    for (size_t i = 0; i < count; ++i)
        any |= (bytes[i] > last ? 1 : 0) & (bytes[i] != extra ? 1 : 0);
    if (any == 0) return count;
    return std::find_if(bytes, bytes + count, [&](uint8_t byte) { return foreign[byte]; }) - bytes;
}

void set_scale(CostBlock& block, double nats) {
    std::fill_n(block.scale.lane, kLanes, as_scale(nats));
}

}  // namespace detail
}  // namespace gr::mailman
