#include "decoder/misfit.h"

#include "support/flush_denormals.h"

namespace gr::mailman::detail {

void misfits(const Code& code, const Metric& metric, const void* samples, size_t frames,
             const uint8_t* messages, float* shares) {
    constexpr float kMost = 1e30F;  // an impossible symbol must leave the sums finite
    const Layout& layout = metric.layout;
    const FlushDenormals flush;
    CostBlock block(layout);
    std::vector<uint8_t> words(kLanes * layout.n);
    for (size_t first = 0; first < frames; first += kLanes) {
        const size_t count = std::min(kLanes, frames - first);
        metric.load(static_cast<const uint8_t*>(samples) + first * metric.frame_bytes, count,
                    nullptr, block);
        code.encode(messages + first * code.k(), count, words.data());
        Row total{};
        for (size_t row = 0; row < layout.rows(); ++row) {
            for (size_t lane = 0; lane < kLanes; ++lane) {
                float& cost = block.rows[row].lane[lane];
                cost = cost < kMost ? cost : kMost;
                total.lane[lane] += cost;
            }
        }
        for (size_t lane = 0; lane < count; ++lane) {
            const uint8_t* word = &words[lane * layout.n];
            float cost = 0;
            for (size_t term = 0; term < layout.terms; ++term) {
                const size_t column =
                    layout.columns == layout.q ? word[term] : layout.column(term, word);
                cost += block.rows[term * layout.columns + column].lane[lane];
            }
            shares[first + lane] = cost * static_cast<float>(layout.columns) / total.lane[lane];
        }
    }
}

}  // namespace gr::mailman::detail
