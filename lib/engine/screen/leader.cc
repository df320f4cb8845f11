#include "engine/screen/leader.h"

#include "code/linear.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "engine/screen/leader.cc"
#include <hwy/foreach_target.h>

#include "support/vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::mailman::detail::HWY_NAMESPACE {

/// `flip` is all ones if a negative sample means bit 0. Returns a bit for each lane that is sure.
uint32_t leader_kernel(const LeaderPlan& plan, const Row* samples, size_t lanes, uint32_t flip,
                       uint32_t* words) {
    const size_t n = plan.n;
    uint32_t first_syndrome = plan.offset_syndrome;
    for (const uint32_t column : plan.columns) first_syndrome ^= column & flip;
    Lanes<int32_t, kLanes> signs{};
    Lanes<int32_t, kLanes> leaders{};
    Row totals{};
    for (size_t lane = 0; lane < lanes; lane += kStep) {
        Ints bits = hn::Zero(kInt);
        Ints syndrome = hn::Set(kInt, static_cast<int32_t>(first_syndrome));
        Floats total = splat(0);
        for (size_t i = 0; i < n; ++i) {
            const Floats y = load(samples[i], lane);
            const Ints negative = hn::BroadcastSignBit(hn::BitCast(kInt, y));
            bits = bits + bits - negative;
            syndrome ^= negative & hn::Set(kInt, static_cast<int32_t>(plan.columns[i]));
            total += hn::Abs(y);
        }
        hn::Store(bits, kInt, signs.lane + lane);
        hn::Store(syndrome, kInt, leaders.lane + lane);
        store(total, totals, lane);
    }
    for (size_t lane = 0; lane < lanes; ++lane) {
        const uint32_t leader = plan.leaders[leaders.lane[lane]];
        leaders.lane[lane] = static_cast<int32_t>(leader);
        words[lane] =
            (static_cast<uint32_t>(signs.lane[lane]) ^ flip) << (32 - n) ^ leader ^ plan.offset;
    }
    uint32_t sure = 0;
    for (size_t lane = 0; lane < lanes; lane += kStep) {
        // For any level, the lightest m weights add up to at least m * level, less what all of
        // them fall short of it. That needs no sorting.
        const Floats total = load(totals, lane);
        const Floats low = total * splat(0.3F / static_cast<float>(n));
        const Floats high = low + low;
        Ints leader = hn::Load(kInt, leaders.lane + lane);
        Ints others = hn::Set(kInt, static_cast<int32_t>(plan.distance));
        Floats cost = splat(0);
        Floats under_low = cost;
        Floats under_high = cost;
        for (size_t i = 0; i < n; ++i, leader += leader) {
            const Ints wrong = hn::BroadcastSignBit(leader);
            const Floats weight = hn::Abs(load(samples[i], lane));
            others += wrong;
            cost += weight & hn::BitCast(kFloat, wrong);
            const Floats right = hn::Max(weight, high & hn::BitCast(kFloat, wrong));
            under_low += hn::Min(right, low);
            under_high += hn::Min(right, high);
        }
        const Floats rest = splat(static_cast<float>(n)) - hn::ConvertTo(kFloat, others);
        const Floats least = hn::Max(under_low - rest * low, under_high - rest * high);
        const auto clear = least > cost + total * splat(0x1p-16F);
        sure |= bits_of(kFloat, hn::And(clear, between(total, kLeastTotal, kMostTotal))) << lane;
    }
    return sure;
}

}  // namespace gr::mailman::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::mailman::detail {

MAILMAN_EXPORT(leader_kernel);

namespace {

class LeaderScreen : public Screen {
public:
    explicit LeaderScreen(const LeaderPlan& plan) : plan_(plan) {}

    uint32_t run(const Job& job, const Row* samples) override {
        const uint32_t flip = job.metric->gain > 0 ? ~0U : 0;
        const size_t k = job.code->k();
        const auto& parts = plan_.message_parts;
        uint32_t sure = 0;
        for (size_t first = 0; first < job.frames; first += kLanes, samples += plan_.n) {
            const size_t lanes = std::min(kLanes, job.frames - first);
            std::array<uint32_t, kLanes> words{};
            sure |= MAILMAN_DISPATCH(leader_kernel)(plan_, samples, lanes, flip, words.data())
                    << first;
            uint8_t* message = job.message(first);
            for (size_t lane = 0; lane < lanes; ++lane, message += k) {
                const uint32_t word = words[lane];
                unpack_bits(parts[0][word >> 24] ^ parts[1][word >> 16 & 255] ^
                                parts[2][word >> 8 & 255] ^ parts[3][word & 255],
                            k, message);
            }
        }
        return ~sure;
    }

private:
    const LeaderPlan& plan_;
};

}  // namespace

bool LeaderPlan::fits(const Code& code, const Metric& metric) {
    return metric.is_antipodal() && code.is_linear() && code.n() <= 32 && code.n() - code.k() <= 16;
}

LeaderPlan::LeaderPlan(const Code& code)
    : n(code.n()), distance(n), columns(code.linear().check_columns(0)) {
    offset_syndrome = columns.back();
    columns.pop_back();
    const Linear& linear = code.linear();
    const auto masks = linear.message_masks();
    leaders.resize(size_t{1} << (n - code.k()));
    std::vector<uint8_t> weights(leaders.size(), 64);
    weights[0] = 0;
    for (size_t i = 0; i < n; ++i) {
        const uint32_t bit = 1U << (31 - i);
        const uint32_t column = columns[i];
        offset |= bit * linear.offset()[i];
        // The lightest codeword that ends here is this bit and a leader among the earlier ones.
        distance = std::min<size_t>(distance, weights[column] + 1);
        for (size_t s = 0; s < leaders.size(); ++s) {
            if (weights[s ^ column] + 1 >= weights[s]) continue;
            weights[s] = weights[s ^ column] + 1;
            leaders[s] = leaders[s ^ column] | bit;
        }
        for (size_t byte = 0; byte < 256; ++byte) {
            message_parts[i / 8][byte] ^= masks[i] * (byte >> (7 - i % 8) & 1);
        }
    }
}

std::unique_ptr<Screen> leader_screen(const LeaderPlan& plan) {
    return std::make_unique<LeaderScreen>(plan);
}

}  // namespace gr::mailman::detail
#endif
