// The user's own table of log-likelihoods.
#include <algorithm>
#include <cfloat>
#include <cmath>

#include "channel/kernels.h"
#include "channel/metric.h"

namespace gr::mailman {
using namespace detail;

namespace {

class TableMetric : public Metric {
public:
    explicit TableMetric(const Layout& layout) : Metric(layout, layout.rows(), sizeof(float)) {}

    void load(const void* frames, size_t count, const std::vector<uint8_t>* /*earlier*/,
              CostBlock& block) const override {
        transpose_frames(static_cast<const float*>(frames), count, items, block.rows.data());
        set_scale(block, 1);
        make_headroom(block);
        for (size_t term = 0; term < layout.terms; ++term) {
            // Symbols before the frame are zero, so early terms reach only every stride-th column.
            const size_t stride = power(layout.q, layout.memory - std::min(term, layout.memory));
            to_costs(&block.rows[term * layout.columns], stride);
        }
    }

private:
    /// Scales down the frames whose sums of costs could overflow.
    void make_headroom(CostBlock& block) const {
        Row factor{};
        std::fill_n(factor.lane, kLanes, 1);
        for (size_t i = 0; i < items; ++i) {
            for (size_t l = 0; l < kLanes; ++l) {
                const float size = std::abs(block.rows[i].lane[l]);
                const bool is_huge = size > FLT_MAX * kSumHeadroom && size < kInfinity;
                factor.lane[l] = is_huge ? kSumHeadroom : factor.lane[l];
            }
        }
        if (*std::min_element(factor.lane, factor.lane + kLanes) == 1) return;
        for (size_t l = 0; l < kLanes; ++l) {
            for (size_t i = 0; i < items; ++i) block.rows[i].lane[l] *= factor.lane[l];
            block.scale.lane[l] /= factor.lane[l];
        }
    }

    void to_costs(Row* rows, size_t stride) const {
        Row top{};
        std::fill_n(top.lane, kLanes, -kInfinity);
        for (size_t c = 0; c < layout.columns; c += stride) {
            for (size_t l = 0; l < kLanes; ++l) {
                const float value = rows[c].lane[l];
                top.lane[l] = value > top.lane[l] || std::isnan(value) ? value : top.lane[l];
            }
        }
        for (size_t c = 0; c < layout.columns; ++c) {
            const bool reachable = c % stride == 0;
            for (size_t l = 0; l < kLanes; ++l) {
                // A NaN top fails the comparison in gap(), which erases the whole position.
                const bool impossible = !reachable || top.lane[l] == -kInfinity;
                rows[c].lane[l] = impossible ? kInfinity : gap(rows[c].lane[l], top.lane[l]);
            }
        }
    }
};

class Table : public ChannelModel {
public:
    explicit Table(size_t memory) : memory_(memory) {}
    Item item() const override { return Item::real; }
    std::shared_ptr<const Metric> fit(size_t q, size_t n) const override {
        return std::make_shared<TableMetric>(Layout(q, n, 1, memory_));
    }

private:
    size_t memory_;
};

}  // namespace

Channel Channel::log_likelihoods(size_t memory) { return Channel(std::make_shared<Table>(memory)); }

}  // namespace gr::mailman
