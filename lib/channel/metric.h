#pragma once

#include <gnuradio/mailman/channel.h>

#include <bitset>
#include <optional>

#include "channel/layout.h"
#include "support/lanes.h"

namespace gr::mailman::detail {

/// The costs of up to 16 frames. A cost is a negated log-likelihood, shifted so that each term's
/// cheapest column is 0. Sums of such costs never cancel, so a huge one rules its symbol out and
/// leaves the others their full precision.
struct CostBlock {
    /// Row term * columns + column, then one row of zeros, then `spare` rows for the engine.
    explicit CostBlock(const Layout& layout, size_t spare = 0) : rows(layout.rows() + 1 + spare) {}

    /// Nats per unit of cost. Keeping it apart spares the costs from overflow and underflow.
    Row scale{};
    Rows rows;
    Rows samples;  // scratch
};

/// A block that this thread keeps for `Owner`, to load costs outside an engine.
template <class Owner>
CostBlock& scratch_block(const Layout& layout) {
    thread_local CostBlock block(layout);
    at_least(block.rows, layout.rows() + 1);
    return block;
}

/// The sums behind a normalised correlation between the samples and a word.
struct Correlation {
    /// `x` is the noiseless sample. An erased `y` is 0.
    void add(std::complex<double> x, std::complex<double> y) {
        product += x.real() * y.real() + x.imag() * y.imag();
        sample_energy += std::norm(y);
        word_energy += std::norm(x);
    }

    double product = 0;
    double sample_energy = 0;
    double word_energy = 0;
};

/// A channel fitted to a code's n and q: it turns samples into costs.
class Metric {
public:
    Metric(const Layout& layout, size_t items, size_t item_size)
        : layout(layout), items(items), frame_bytes(items * item_size) {}
    virtual ~Metric() = default;

    /// Fills the first `count` lanes; the rest get harmless values. `earlier` holds the decided
    /// symbols before the frame, oldest first, or is null.
    virtual void load(const void* frames, size_t count, const std::vector<uint8_t>* earlier,
                      CostBlock& block) const = 0;

    /// Where is_antipodal(): fills `count` lanes of n rows with the frames' soft bits. By default
    /// those are the samples.
    virtual void soft_bits(const void* frames, size_t count, Row* rows) const;

    /// Nothing where the samples are not amplitudes.
    virtual std::optional<Correlation> correlate(const void* /*frame*/, const uint8_t* /*word*/,
                                                 const std::vector<uint8_t>* /*earlier*/) const {
        return std::nullopt;
    }

    /// The index of the first foreign byte, or `count`.
    size_t first_foreign(const uint8_t* bytes, size_t count) const;

    Layout layout;
    size_t items;  // in a frame
    size_t frame_bytes;
    /// The setting that posteriors need and the user left out, or null.
    const char* missing_level = nullptr;
    /// Whether each frame's costs depend on the decision before it.
    bool sequential = false;
    /// Set when cost is Hamming distance on raw symbols: the nats that one wrong symbol costs.
    std::optional<double> hamming_scale;
    /// Whether each cost is 0 or infinite, as on pure erasures.
    bool certain = false;
    /// Whether the samples are real, and their sign is the bit.
    bool two_signs = false;
    /// Where each soft bit times this is its log-likelihood ratio; otherwise 0.
    double gain = 0;
    bool is_antipodal() const { return gain != 0; }
    /// Whether the samples themselves are those soft bits.
    bool is_plain_bpsk() const { return is_antipodal() && frame_bytes == layout.n * sizeof(float); }
    /// Byte values that the channel cannot produce. They count as erasures.
    std::bitset<256> foreign;
};

/// One kind of channel, before it meets a code.
class ChannelModel {
public:
    virtual ~ChannelModel() = default;
    virtual Item item() const = 0;
    /// Throws if the channel does not fit such a code.
    virtual std::shared_ptr<const Metric> fit(size_t q, size_t n) const = 0;

    virtual Channel with_sigma(double sigma) const;
    virtual Channel with_crossover(double crossover) const;
    virtual Channel with_taps(const Gaussian::Points& taps) const;
    /// For samples that have this offset, until the taps next change. Nothing where it has no use.
    virtual std::optional<Channel> with_dc(std::complex<double> /*dc*/) const { return {}; }
    /// Whether the samples state their own reliability, so that a measured noise says nothing.
    virtual bool is_calibrated() const { return false; }
};

/// Keeps a scale finite and above zero.
inline float as_scale(double nats) { return static_cast<float>(std::clamp(nats, 1e-37, 1e37)); }

/// Fills block.scale.
void set_scale(CostBlock& block, double nats);

/// Symbols as floats, with NaN for an erasure: an alphabet of 256 leaves no byte for a marker.
Channel erasures_as_nan(std::optional<double> crossover);

/// One real sample a bit, whose log-likelihood ratio for bit 1 is `gain` times the sample.
std::shared_ptr<Metric> antipodal_metric(size_t n, double gain);

}  // namespace gr::mailman::detail
