// Channels whose samples are bytes: hard, erasure and the general discrete memoryless channel.
#include <cmath>
#include <numeric>

#include "channel/metric.h"
#include "support/error.h"

namespace gr::mailman {
using namespace detail;

namespace {

class ByteMetric : public Metric {
public:
    ByteMetric(size_t q, size_t n, double scale)
        : Metric(Layout(q, n), n, 1), costs_(256 * q), scale_(scale) {
        foreign.set();
    }

    /// Admits a byte value, and returns its q costs for the caller to fill.
    float* admit(size_t byte) {
        foreign.reset(byte);
        return &costs_[byte * layout.q];
    }

    void load(const void* frames, size_t count, const std::vector<uint8_t>* /*earlier*/,
              CostBlock& block) const override {
        if (layout.q == 2) {
            look_up(static_cast<const uint8_t*>(frames), count, 2, block.rows.data());
        } else {
            look_up(static_cast<const uint8_t*>(frames), count, layout.q, block.rows.data());
        }
        set_scale(block, scale_);
    }

private:
    [[gnu::always_inline]] void look_up(const uint8_t* bytes, size_t count, size_t q,
                                        Row* rows) const {
        for (size_t i = 0; i < items; ++i, rows += q) {
            for (size_t lane = 0; lane < count; ++lane) {
                const float* costs = &costs_[bytes[lane * items + i] * q];
                for (size_t x = 0; x < q; ++x) rows[x].lane[lane] = costs[x];
            }
        }
    }

    std::vector<float> costs_;
    double scale_;
};

/// The costs of a ByteMetric, for floats that hold whole symbols. Any other value is an erasure.
class FloatSymbolMetric : public Metric {
public:
    explicit FloatSymbolMetric(std::shared_ptr<const Metric> bytes)
        : Metric(bytes->layout, bytes->items, sizeof(float)), bytes_(std::move(bytes)) {
        missing_level = bytes_->missing_level;
    }

    void load(const void* frames, size_t count, const std::vector<uint8_t>* earlier,
              CostBlock& block) const override {
        const auto* floats = static_cast<const float*>(frames);
        const auto erased = [&](size_t i) { return !(floats[i] >= 0 && floats[i] < 256); };
        auto* bytes = reinterpret_cast<uint8_t*>(at_least(block.samples, items));
        for (size_t i = 0; i < count * items; ++i) {
            bytes[i] = erased(i) ? 0 : static_cast<uint8_t>(floats[i]);
        }
        bytes_->load(bytes, count, earlier, block);
        for (size_t i = 0; i < count * items; ++i) {
            for (size_t x = 0; erased(i) && x < layout.q; ++x) {
                block.rows[i % items * layout.q + x].lane[i / items] = 0;
            }
        }
    }

private:
    std::shared_ptr<const Metric> bytes_;
};

class Symmetric : public ChannelModel {
public:
    Symmetric(std::optional<uint8_t> marker, std::optional<double> crossover)
        : marker_(marker), crossover_(crossover) {
        if (crossover && !(*crossover >= 0 && *crossover < 1)) {
            refuse("crossover=", *crossover, ": it must be at least 0 and below 1");
        }
    }

    Item item() const override { return Item::byte; }

    Channel with_crossover(double crossover) const override {
        return Channel(std::make_shared<Symmetric>(marker_, crossover));
    }

    std::shared_ptr<const Metric> fit(size_t q, size_t n) const override {
        const auto others = static_cast<double>(q - 1);
        if (marker_ && *marker_ < q) {
            refuse("marker=", +*marker_, " is a symbol of the code's alphabet of q=", q,
                   q < 256
                       ? ""
                       : "; with no byte left, only a Python Decoder can mark erasures, as NaN");
        }
        if (crossover_ && *crossover_ >= others / (others + 1)) {
            refuse("crossover=", *crossover_, ": for q=", q, " it must be below ",
                   others / (others + 1), ", where the samples stop favouring the symbol sent");
        }
        const bool flawless = crossover_ == 0.0;
        const double scale = crossover_ ? std::log((1 - *crossover_) * others / *crossover_) : 1;
        auto metric = std::make_shared<ByteMetric>(q, n, flawless ? 1 : scale);
        for (size_t y = 0; y < q; ++y) {
            float* costs = metric->admit(y);
            std::fill_n(costs, q, flawless ? kInfinity : 1.0F);
            costs[y] = 0;
        }
        metric->certain = flawless;
        if (marker_) metric->admit(*marker_);
        if (!marker_) metric->hamming_scale = scale;
        if (!crossover_) metric->missing_level = "crossover";
        return metric;
    }

private:
    std::optional<uint8_t> marker_;
    std::optional<double> crossover_;
};

class FloatSymbols : public ChannelModel {
public:
    explicit FloatSymbols(std::optional<double> crossover) : hard_(std::nullopt, crossover) {}
    Item item() const override { return Item::real; }
    std::shared_ptr<const Metric> fit(size_t q, size_t n) const override {
        return std::make_shared<FloatSymbolMetric>(hard_.fit(q, n));
    }

private:
    Symmetric hard_;
};

class Transition : public ChannelModel {
public:
    explicit Transition(std::vector<std::vector<double>> rows) : rows_(std::move(rows)) {
        if (rows_.size() < 2 || rows_[0].size() > 256) {
            refuse("transition: it has ", rows_.size(), " rows and ",
                   rows_.empty() ? 0 : rows_[0].size(),
                   " columns, but needs at least 2 rows and at most 256 columns");
        }
        for (size_t x = 0; x < rows_.size(); ++x) {
            const auto& row = rows_[x];
            if (row.size() != rows_[0].size()) {
                refuse("transition: row ", x, " has ", row.size(), " entries, not ",
                       rows_[0].size());
            }
            for (const double entry : row) {
                if (!(entry >= 0)) refuse("transition: ", entry, " is not a probability");
            }
            // The tolerance admits tables printed to three decimals.
            const double sum = std::accumulate(row.begin(), row.end(), 0.0);
            if (std::abs(sum - 1) > 5e-3)
                refuse("transition: row ", x, " sums to ", sum, ", not 1");
        }
    }

    Item item() const override { return Item::byte; }

    std::shared_ptr<const Metric> fit(size_t q, size_t n) const override {
        if (rows_.size() != q) {
            refuse("transition: it has ", rows_.size(), " rows, but the code has q=", q);
        }
        auto metric = std::make_shared<ByteMetric>(q, n, 1);
        for (size_t y = 0; y < rows_[0].size(); ++y) {
            double likeliest = 0;
            for (const auto& row : rows_) likeliest = std::max(likeliest, row[y]);
            float* costs = metric->admit(y);
            for (size_t x = 0; x < q; ++x) {
                costs[x] = rows_[x][y] > 0
                               ? static_cast<float>(std::log(likeliest) - std::log(rows_[x][y]))
                               : kInfinity;
            }
        }
        return metric;
    }

private:
    std::vector<std::vector<double>> rows_;
};

}  // namespace

Channel detail::erasures_as_nan(std::optional<double> crossover) {
    return Channel(std::make_shared<FloatSymbols>(crossover));
}

Channel Channel::hard(std::optional<double> crossover) {
    return Channel(std::make_shared<Symmetric>(std::nullopt, crossover));
}

Channel Channel::erasure(uint8_t marker, std::optional<double> crossover) {
    return Channel(std::make_shared<Symmetric>(marker, crossover));
}

Channel Channel::dmc(const std::vector<std::vector<double>>& transition) {
    return Channel(std::make_shared<Transition>(transition));
}

}  // namespace gr::mailman
