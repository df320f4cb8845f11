#include "decoder/chance_watch.h"

#include <algorithm>
#include <cmath>

namespace gr::mailman::detail {
namespace {

// Chance is weighed against a signal so weak that shuffling improves this share of its frames.
constexpr double kWeakShare = 0.2;
// It warns at this evidence, which takes about 60 frames of chance, or a million probes of such a
// signal. Evidence for a signal counts only so far, so that a later slip is still seen.
constexpr double kWarningNats = 14;
constexpr double kSignalNats = 8;
// The start ends after this much of either. Probes then take a small share of the time.
constexpr size_t kEagerProbes = 2000;
constexpr std::chrono::milliseconds kEagerTime{250};
constexpr int kRestsForAProbe = 500;
constexpr double kTie = 1e-6;

}  // namespace

void ChanceWatch::probe(const Metric& metric, const uint8_t* frame, const FitOf& fit_of) {
    const size_t terms = metric.layout.terms;
    const size_t size = metric.frame_bytes / terms;
    shuffled_.assign(frame, frame + metric.frame_bytes);
    for (size_t term = 1; term < terms; ++term) {
        const size_t other = random_() % (term + 1);
        if (other != term)
            std::swap_ranges(&shuffled_[other * size], &shuffled_[(other + 1) * size],
                             &shuffled_[term * size]);
    }
    const double own = fit_of(frame, -1);
    const double lead = own - fit_of(shuffled_.data(), own - kTie);
    if (lead > kTie) evidence_ += std::log(0.5 / (1 - kWeakShare));
    if (lead < -kTie) evidence_ += std::log(0.5 / kWeakShare);
    evidence_ = std::max(evidence_, -kSignalNats);
}

std::string ChanceWatch::inspect(const Metric& metric, const void* samples, size_t frames,
                                 const FitOf& fit_of) {
    // Shuffling would undo the echoes too, and so always fit worse.
    if (evidence_ >= kWarningNats || metric.layout.memory > 0) return {};
    for (size_t frame = 0; frame < frames && evidence_ < kWarningNats; ++frame) {
        const Clock::time_point start = Clock::now();
        if (!eager_ && start < next_) break;
        probe(metric, static_cast<const uint8_t*>(samples) + frame * metric.frame_bytes, fit_of);
        const Clock::duration time = Clock::now() - start;
        next_ = start + kRestsForAProbe * time;
        spent_ += time;
        eager_ =
            eager_ && evidence_ > -kSignalNats && ++probes_ < kEagerProbes && spent_ < kEagerTime;
    }
    if (evidence_ < kWarningNats) return {};
    return "the frames fit the code no better than chance, so their words are wrong, however "
           "reliable they look. Either the input is noise, or the first sample does not start a "
           "frame, or the code, its bit order or the sign is not the transmitter's. To find the "
           "frames, use frame_synchronizer, or sync_detector with burst_decoder";
}

}  // namespace gr::mailman::detail
