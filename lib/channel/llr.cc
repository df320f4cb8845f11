// Soft bits: log-likelihood ratios, and BPSK samples, which are a multiple of them.
#include <cmath>

#include "channel/kernels.h"
#include "channel/metric.h"
#include "support/error.h"

namespace gr::mailman {
using namespace detail;

namespace {

class AntipodalMetric : public Metric {
public:
    AntipodalMetric(size_t n, double ratio) : Metric(Layout(2, n), n, sizeof(float)) {
        gain = ratio;
        two_signs = true;
    }

    void load(const void* frames, size_t count, const std::vector<uint8_t>* /*earlier*/,
              CostBlock& block) const override {
        Row* samples = at_least(block.samples, items);
        soft_bits(frames, count, samples);
        set_scale(block, std::abs(gain));
        antipodal_costs(samples, items, gain > 0, block.rows.data(), block.scale);
    }

    std::optional<Correlation> correlate(const void* frame, const uint8_t* word,
                                         const std::vector<uint8_t>* /*earlier*/) const override {
        Correlation sums;
        sums.word_energy = static_cast<double>(items);
        for (size_t i = 0; i < items; ++i) {
            const double sample = static_cast<const float*>(frame)[i];
            if (std::isnan(sample)) continue;
            const double y = std::clamp(sample, -1e38, 1e38);
            sums.product += y * (2 * word[i] - 1);
            sums.sample_energy += y * y;
        }
        if (gain < 0) sums.product = -sums.product;
        return sums;
    }
};

class Ratios : public ChannelModel {
public:
    Ratios(int positive, bool inverted) : positive_(positive), inverted_(inverted) {
        if (positive != 0 && positive != 1) refuse("positive=", positive, ": it must be 0 or 1");
    }

    Item item() const override { return Item::real; }

    std::shared_ptr<const Metric> fit(size_t q, size_t n) const override {
        if (q != 2) refuse("channel: LLR needs a binary code, not q=", q, "; use LogLikelihoods");
        return antipodal_metric(n, positive_ == 1 && !inverted_ ? 1 : -1);
    }

    /// LLRs have their own scale, so only the sign counts. Those that are positive for 0 stay so:
    /// their sync word may have been given either way up, so a sign says nothing of them.
    Channel with_taps(const Gaussian::Points& taps) const override {
        if (taps.size() != 1 || !(std::abs(taps[0].real()) > std::abs(taps[0].imag()))) {
            return ChannelModel::with_taps(taps);
        }
        return Channel(std::make_shared<Ratios>(positive_, taps[0].real() < 0));
    }

    bool is_calibrated() const override { return true; }

private:
    int positive_;
    bool inverted_;
};

}  // namespace

std::shared_ptr<Metric> detail::antipodal_metric(size_t n, double gain) {
    return std::make_shared<AntipodalMetric>(n, gain);
}

Channel Channel::llr(int positive) { return Channel(std::make_shared<Ratios>(positive, false)); }

}  // namespace gr::mailman
