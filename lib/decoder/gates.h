// A least fit is a greatest cost. A search that knows that cost rejects noise long before it would
// have found the best word.
#pragma once

#include <gnuradio/mailman/code.h>

#include <functional>

#include "channel/metric.h"
#include "engine/listing/plan.h"
#include "engine/polar/plan.h"

namespace gr::mailman::detail {

/// For each frame, a cost on `searched` that every word with that fit on `whole` is under. The two
/// differ where repeats are added up. It is infinite where the fit does not follow from the cost.
void fill_gates(const Metric& whole, const Metric& searched, const uint8_t* samples, size_t frames,
                double min_fit, float* gates);

/// A message that is meant for someone else has its CRC masked in another way. If it is strong, one
/// of our words often fits it well enough to pass a gate. But the inner code has a word that fits
/// far better, and this looks for that.
class StrangerTest {
public:
    /// It does nothing for a code without checks in front of a convolutional or polar code.
    explicit StrangerTest(const Code& code);

    /// Clears `accepted` for each frame where the inner code outdoes the word of its message.
    void run(const Metric& metric, const uint8_t* samples, size_t frames, const uint8_t* messages,
             bool* accepted) const;

private:
    /// Whether the inner code has a word under the ceiling, in that lane of those costs.
    using Search = std::function<bool(const Row* costs, size_t lane, float ceiling)>;
    Search inner_search() const;

    Code code_;
    double nats_ = 0;
    std::optional<ListingPlan> trellis_;
    std::optional<PolarPlan> tree_;
    std::vector<float> ahead_;
};

}  // namespace gr::mailman::detail
