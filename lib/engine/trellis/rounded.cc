#include "engine/trellis/rounded.h"

#include "engine/trellis/trace.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "engine/trellis/rounded.cc"
#include <hwy/foreach_target.h>

#include "support/vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::mailman::detail::HWY_NAMESPACE {

constexpr float kMostSteps = UINT16_MAX;

/// Returns a bit for each lane whose samples can be rounded.
uint32_t round_kernel(const Row* samples, size_t n, size_t lanes, size_t one, Bounds* costs) {
    const hn::Rebind<uint16_t, decltype(kInt)> narrow;
    uint32_t usable = 0;
    for (size_t lane = 0; lane < lanes; lane += kStep) {
        const Row* rows = samples + lane / kLanes * n;
        const Floats total = magnitude(rows, n, lane % kLanes);
        const auto in_range = between(total, kLeastTotal, kMostTotal);
        usable |= bits_of(kFloat, in_range) << lane;
        // Few best words cost more than a third of the total, and beyond that all may saturate.
        const Floats gain = splat(3 * kMostSteps) / total;
        for (size_t i = 0; i < n; ++i) {
            const Floats y = hn::IfThenElseZero(in_range, load(rows[i], lane % kLanes) * gain);
            const Ints steps = hn::NearestInt(y);  // the stores saturate
            hn::Store(hn::DemoteTo(narrow, steps), narrow, costs[2 * i + 1 - one].lane + lane);
            hn::Store(hn::DemoteTo(narrow, hn::Neg(steps)), narrow, costs[2 * i + one].lane + lane);
        }
    }
    return usable;
}

}  // namespace gr::mailman::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::mailman::detail {

MAILMAN_EXPORT(round_kernel);

namespace {

class RoundedScreen : public Screen {
public:
    explicit RoundedScreen(const Tree& tree) : tree_(tree), rows_(tree.decision_rows()) {}

    uint32_t run(const Job& job, const Row* samples) override {
        const size_t n = tree_.layout.n;
        // The extra steps cover the rounding of floats, here and in the engine behind.
        const auto error = static_cast<uint16_t>(n / 2 + 3);
        const uint32_t usable = MAILMAN_DISPATCH(round_kernel)(
            samples, n, job.frames, job.metric->gain > 0 ? 1 : 0, rows_.data());
        find_paths(tree_, rows_.data(), job.frames, trace_);
        job.write_packed(trace_.messages.data());
        const Bounds& best = rows_[tree_.root_row()];
        std::array<uint8_t, kWideLanes> close{};
        for (size_t lane = 0; lane < kWideLanes; ++lane)
            close[lane] = trace_.lead.lane[lane] <= error || best.lane[lane] == UINT16_MAX ? 1 : 0;
        uint32_t doubts = ~usable;
        for (size_t lane = 0; lane < kWideLanes; lane += 8)
            doubts |= uint32_t{pack_eight(__builtin_bswap64(load_eight(&close[lane])))} << lane;
        return doubts;
    }

private:
    const Tree& tree_;
    std::vector<Bounds> rows_;
    Trace<uint16_t> trace_{};
};

}  // namespace

std::unique_ptr<Screen> rounded_screen(const Tree& tree) {
    return std::make_unique<RoundedScreen>(tree);
}

}  // namespace gr::mailman::detail
#endif
