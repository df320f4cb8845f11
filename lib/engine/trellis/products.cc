#include "engine/trellis/products.h"

#include <cmath>

#include "engine/mass.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "engine/trellis/products.cc"
#include <hwy/foreach_target.h>

#include "support/vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::mailman::detail::HWY_NAMESPACE {

void inward_kernel(const Steps& steps, Row* rows) {
    for (const Step& step : steps) {
        const float* left = rows[step.left].lane;
        const float* right = rows[step.right].lane;
        const Pair* pairs = step.pairs;
        for (size_t e = 0, fan = step.fan; e < step.entries; ++e, pairs += fan) {
            Floats sums[kLanes / kStep];
            for (Floats& sum : sums) sum = splat(0);
            for (size_t j = 0; j < fan; ++j) {
                for (size_t v = 0; v < kLanes / kStep; ++v) {
                    sums[v] += hn::Load(kFloat, left + pairs[j].left_offset() + v * kStep) *
                               hn::Load(kFloat, right + pairs[j].right_offset() + v * kStep);
                }
            }
            for (size_t v = 0; v < kLanes / kStep; ++v)
                store(sums[v], rows[step.out + e], v * kStep);
        }
    }
}

void outward_kernel(const Steps& steps, const Row* inside, Row* outside) {
    const auto add = [](Floats rest, const float* other, float* sum) HWY_ATTR {
        hn::Store(hn::Load(kFloat, sum) + rest * hn::Load(kFloat, other), kFloat, sum);
    };
    for (auto step = steps.rbegin(); step != steps.rend(); ++step) {
        const float* left = inside[step->left].lane;
        const float* right = inside[step->right].lane;
        float* out_left = outside[step->left].lane;
        float* out_right = outside[step->right].lane;
        const Pair* pairs = step->pairs;
        for (size_t e = 0, fan = step->fan, entries = step->entries; e < entries; ++e) {
            const Row& rest = outside[step->out + e];
            for (size_t j = 0; j < fan; ++j) {
                const Pair pair = *pairs++;
                for (size_t lane = 0; lane < kLanes; lane += kStep) {
                    add(load(rest, lane), right + pair.right_offset() + lane,
                        out_left + pair.left_offset() + lane);
                    add(load(rest, lane), left + pair.left_offset() + lane,
                        out_right + pair.right_offset() + lane);
                }
            }
        }
    }
}

}  // namespace gr::mailman::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::mailman::detail {

HWY_EXPORT(inward_kernel);
HWY_EXPORT(outward_kernel);

bool Products::fits(const Tree& tree) {
    // With more words, what underflowed could add up, or the sums overflow.
    const bool small =
        tree.layout.is_bitwise() && tree.code.generator().rows() <= 26 && tree.own_rows < 1 << 16;
    return small && tree.code.systematic();
}

uint32_t Products::run(const CostBlock& block, const Job& job) {
    // Each term that underflows is below 10^-37, and 2^26 of those cannot sway a sum above this.
    constexpr float kLeast = 1e-25F;
    const size_t leaves = tree_.layout.rows() + 1;
    Row* inside = at_least(inside_, tree_.own_rows);
    likelihoods(block.rows.data(), leaves, block.scale, inside);
    MAILMAN_DISPATCH(inward_kernel)(tree_.own_steps, inside);
    outside_.assign(tree_.own_rows, Row{});
    std::fill_n(outside_[tree_.nodes.back().own_row].lane, kLanes, 1.0F);
    MAILMAN_DISPATCH(outward_kernel)(tree_.own_steps, inside, outside_.data());

    const auto& positions = tree_.code.information_set();
    uint32_t doubts = 0;
    for (size_t bit = 0; bit < positions.size(); ++bit) {
        const size_t zero = 2 * positions[bit] + tree_.code.offset()[positions[bit]];
        for (size_t lane = 0; lane < job.frames; ++lane) {
            const float ones = inside[zero ^ 1].lane[lane] * outside_[zero ^ 1].lane[lane];
            const float zeros = inside[zero].lane[lane] * outside_[zero].lane[lane];
            doubts |= uint32_t{!(std::min(ones, zeros) > kLeast)} << lane;
            job.values[lane * positions.size() + bit] = std::log(ones / zeros);
        }
    }
    return doubts;
}

}  // namespace gr::mailman::detail
#endif
