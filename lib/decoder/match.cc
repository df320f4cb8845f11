// How well a decoded word matches its frame.
#include <gnuradio/mailman/decoder.h>

#include <cmath>

#include "channel/metric.h"
#include "decoder/history.h"
#include "decoder/misfit.h"
#include "support/flush_denormals.h"

namespace gr::mailman {
using namespace detail;

namespace {

/// Holds each sample's older symbols at their decided values, and asks which newest symbols the
/// sample alone would pick.
Match compare(const Layout& layout, const CostBlock& block, size_t lane, const uint8_t* word) {
    const size_t points = power(layout.q, layout.per_sample);
    const size_t stride = layout.columns / points;
    const size_t samples = layout.n / layout.per_sample;
    Match match;
    match.sample_energy = match.word_energy = static_cast<double>(samples);
    if (layout.is_bitwise()) {
        size_t agreeing = 0;
        for (size_t i = 0; i < samples; ++i) {
            const float sent = block.rows[2 * i + word[i]].lane[lane];
            const float other = block.rows[2 * i + 1 - word[i]].lane[lane];
            match.corrected += other < sent ? 1 : 0;
            agreeing += sent < other ? 1 : 0;
        }
        match.product = static_cast<double>(agreeing);
        return match;
    }
    for (size_t term = 0; term < samples; ++term) {
        const size_t column = layout.column(term, word);
        const Row* costs = &block.rows[term * layout.columns + column % stride];
        const auto cost = [&](size_t point) { return costs[point * stride].lane[lane]; };
        size_t sent = column / stride;
        size_t favoured = sent;
        size_t as_good = 0;
        for (size_t point = 0; point < points; ++point) {
            if (cost(point) < cost(favoured)) favoured = point;
            as_good += cost(point) <= cost(sent) ? 1 : 0;
        }
        if (as_good == 1) match.product += 1;
        for (; favoured != sent; favoured /= layout.q, sent /= layout.q) {
            match.corrected += favoured % layout.q != sent % layout.q ? 1 : 0;
        }
    }
    return match;
}

/// Amplitudes give their fit without costs, so those are made only if it `counts_corrections`.
template <class Take>
void match_frames(const Code& code, const Metric& metric, const void* samples, size_t frames,
                  const uint8_t* messages, Decoder::History& history, bool counts_corrections,
                  const Take& take) {
    const auto* bytes = static_cast<const uint8_t*>(samples);
    const size_t step = metric.sequential ? 1 : kLanes;
    const FlushDenormals flush;
    CostBlock& block = scratch_block<Match>(metric.layout);
    std::vector<uint8_t> word(code.n());
    for (size_t frame = 0; frame < frames; ++frame, bytes += metric.frame_bytes) {
        const uint8_t* message = messages + frame * code.k();
        code.encode(message, 1, word.data());
        const auto sums = metric.correlate(bytes, word.data(), &history);
        Match match;
        if (counts_corrections || !sums) {
            if (frame % step == 0)
                metric.load(bytes, std::min(step, frames - frame), &history, block);
            match = compare(metric.layout, block, frame % step, word.data());
        }
        take(sums ? Match{match.corrected, sums->product, sums->sample_energy, sums->word_energy}
                  : match);
        if (metric.sequential) remember(code, metric.layout, message, history);
    }
}

}  // namespace

double Match::fit() const {
    const double norm = std::sqrt(sample_energy) * std::sqrt(word_energy);
    return norm > 0 ? std::clamp(product / norm, -1.0, 1.0) : 0;
}

Match& Match::operator+=(const Match& other) {
    corrected += other.corrected;
    product += other.product;
    sample_energy += other.sample_energy;
    word_energy += other.word_energy;
    return *this;
}

void Decoder::match(Samples samples, const uint8_t* messages, Match* matches) const {
    History history;
    match_frames(code_, metric(), samples.data, count_frames(samples), messages, history, true,
                 [&](const Match& match) { *matches++ = match; });
}

void detail::fit_frames(const Code& code, const Metric& metric, const void* samples, size_t frames,
                        const uint8_t* messages, Decoder::History& history, float* fits) {
    match_frames(code, metric, samples, frames, messages, history, false,
                 [&](const Match& match) { *fits++ = static_cast<float>(match.fit()); });
}

}  // namespace gr::mailman
