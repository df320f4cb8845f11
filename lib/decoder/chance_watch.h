#pragma once

#include <chrono>
#include <functional>
#include <random>
#include <string>

#include "channel/metric.h"

namespace gr::mailman::detail {

/// Notices a stream whose frames fit the code no better than chance. It decodes a frame now and
/// then as it is, and with its samples shuffled. For noise, or for frames that are cut in the wrong
/// place, each of the two fits better half of the time.
class ChanceWatch {
public:
    /// Decodes one frame. A fit under `least` need not be exact.
    using FitOf = std::function<double(const void* frame, double least)>;

    /// What is wrong and what to do, the first time. Otherwise empty.
    std::string inspect(const Metric& metric, const void* samples, size_t frames,
                        const FitOf& fit_of);

private:
    using Clock = std::chrono::steady_clock;

    void probe(const Metric& metric, const uint8_t* frame, const FitOf& fit_of);

    double evidence_ = 0;  // for chance, in nats
    bool eager_ = true;    // at the start, it probes every frame
    size_t probes_ = 0;
    Clock::duration spent_{};
    Clock::time_point next_;
    std::minstd_rand random_;  // NOLINT(cert-*): the same stream gets the same verdict
    std::vector<uint8_t> shuffled_;
};

}  // namespace gr::mailman::detail
