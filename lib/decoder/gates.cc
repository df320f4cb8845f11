#include "decoder/gates.h"

#include <algorithm>
#include <cfloat>
#include <cmath>
#include <utility>

#include "engine/listing/tables.h"
#include "engine/polar/tree.h"
#include "support/flush_denormals.h"
#include "support/interrupt.h"

namespace gr::mailman::detail {
namespace {

// A gate lies this share of a frame's weight too high, so that rounding shuts no word out.
constexpr double kSlack = 1e-4;
// A stranger's word must be likelier than ours by as much as there are masks, and by this at least.
// Noise gives the inner code such a lead on well under one in a thousand frames of our own.
constexpr double kLeastStrangerNats = 12;
constexpr size_t kStrangerRounds = 4;  // of the tree's least effort

/// Over what it costs to flip each bit, for each frame of a block.
struct Weights {
    Weights(const CostBlock& block, size_t n) {
        for (size_t i = 0; i < n; ++i) {
            for (size_t lane = 0; lane < kLanes; ++lane) {
                const double weight =
                    block.rows[2 * i].lane[lane] + block.rows[2 * i + 1].lane[lane];
                sum.lane[lane] += weight;
                squares.lane[lane] += weight * weight;
                count.lane[lane] += weight > 0 ? 1 : 0;
                most.lane[lane] = std::max(most.lane[lane], weight);
            }
        }
    }

    Lanes<double, kLanes> sum{};
    Lanes<double, kLanes> squares{};
    Lanes<double, kLanes> count{};
    Lanes<double, kLanes> most{};
};

Weights weights_of(const Metric& metric, const uint8_t* samples, size_t frames) {
    CostBlock& block = scratch_block<Weights>(metric.layout);
    metric.load(samples, frames, nullptr, block);
    return {block, metric.layout.n};
}

/// The cost of a word that is `nats` likelier than one of this cost, whatever the level and the
/// noise. The other three are sums over the frame's weights.
double outdoing_cost(double cost, double sum, double squares, double count, double nats) {
    const double norm = std::sqrt(count * squares);
    const bool is_hard = norm < sum * (1 + kSlack);
    if (is_hard) {
        const double nats_a_bit = std::log((sum - cost) / cost);
        return nats_a_bit > 0 ? cost - nats / nats_a_bit * sum / count : 0;
    }
    // In Gaussian noise, a word of fit f has a likelihood of (1 - f^2)^(-count / 2).
    const double fit = (sum - 2 * cost) / norm;
    return (sum - norm * std::sqrt(1 - (1 - fit * fit) * std::exp(-2 * nats / count))) / 2;
}

}  // namespace

void fill_gates(const Metric& whole, const Metric& searched, const uint8_t* samples, size_t frames,
                double min_fit, float* gates) {
    const auto n = static_cast<double>(whole.layout.n);
    const bool is_hard = whole.frame_bytes == whole.layout.n;
    if (!is_hard && !whole.is_plain_bpsk()) return (void)std::fill_n(gates, frames, kInfinity);
    const FlushDenormals flush;
    for (size_t first = 0; first < frames; first += kLanes) {
        const uint8_t* some = samples + first * whole.frame_bytes;
        const size_t count = std::min(kLanes, frames - first);
        const Weights all = weights_of(whole, some, count);
        const Weights own = &whole == &searched ? all : weights_of(searched, some, count);
        for (size_t lane = 0; lane < count; ++lane) {
            const double sum = all.sum.lane[lane];
            const double cost = is_hard
                                    ? (all.count.lane[lane] - min_fit * n) * all.most.lane[lane]
                                    : (sum - min_fit * std::sqrt(n * all.squares.lane[lane])) / 2;
            // Copies that disagree cost every word the same, which the search does not see.
            const double gate = cost - (sum - own.sum.lane[lane]) / 2 + kSlack * sum;
            gates[first + lane] = sum < kInfinity && gate < FLT_MAX
                                      ? static_cast<float>(std::max(gate, 0.0))
                                      : kInfinity;
        }
    }
}

StrangerTest::StrangerTest(const Code& code) : code_(code) {
    if (!code.is_linear() || code.q() != 2) return;
    const Linear& linear = code_.linear();
    size_t checks = 0;
    if (const auto chain = Chain::of(linear); chain && chain->corrects_well()) {
        checks = chain->checks;
        if (checks > 0) trellis_.emplace(linear, *chain);
    } else if (linear.has_all_polar_places()) {
        const PolarPlan plan = PolarPlan::of(linear);
        checks = plan.is_polar() ? plan.outer_checks() : 0;
        if (checks > 0) ahead_ = costs_ahead(tree_.emplace(plan.without_checks()));
    }
    nats_ = std::max(kLeastStrangerNats, std::log(2.0) * static_cast<double>(checks));
}

StrangerTest::Search StrangerTest::inner_search() const {
    if (trellis_) {
        return [tables = std::make_shared<Tables>(*trellis_)](const Row* costs, size_t lane,
                                                              float ceiling) {
            tables->start(costs, lane);
            return tables->bound(tables->best_start(ceiling)) < ceiling;
        };
    }
    return [tree = std::make_shared<PolarTree>(*tree_, ahead_)](const Row* costs, size_t lane,
                                                                float ceiling) {
        tree->load(costs, lane);
        tree->start(1, ceiling);
        tree->run(kStrangerRounds * tree->least_candidates());
        return tree->seen.size() > 0;
    };
}

/// Pinned bits say nothing of the noise, and are left out.
void StrangerTest::run(const Metric& metric, const uint8_t* samples, size_t frames,
                       const uint8_t* messages, bool* accepted) const {
    if ((!trellis_ && !tree_) || !(metric.layout == Layout(2, code_.n()))) return;
    const FlushDenormals flush;
    Search has_word;
    CostBlock& block = scratch_block<StrangerTest>(metric.layout);
    std::vector<uint8_t> word(code_.n());
    for (size_t frame = 0, loaded = frames; frame < frames; ++frame) {
        if (!accepted[frame]) continue;
        const size_t lane = frame % kLanes;
        if (std::exchange(loaded, frame - lane) != frame - lane) {
            metric.load(samples + loaded * metric.frame_bytes, std::min(kLanes, frames - loaded),
                        nullptr, block);
            poll_interrupt();
        }
        code_.linear().encode(messages + frame * code_.k(), word.data());
        double cost = 0;
        double sum = 0;
        double squares = 0;
        double count = 0;
        for (size_t i = 0; i < word.size(); ++i) {
            const double own = block.rows[2 * i + word[i]].lane[lane];
            const double weight = own + block.rows[2 * i + 1 - word[i]].lane[lane];
            if (weight == 0 || weight == kInfinity) continue;
            cost += own;
            sum += weight;
            squares += weight * weight;
            ++count;
        }
        if (cost == 0) continue;
        const auto ceiling = static_cast<float>(outdoing_cost(cost, sum, squares, count, nats_));
        if (!has_word) has_word = inner_search();
        accepted[frame] = ceiling <= 0 || !has_word(block.rows.data(), lane, ceiling);
    }
}

}  // namespace gr::mailman::detail
