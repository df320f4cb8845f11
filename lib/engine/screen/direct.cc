#include "engine/screen/direct.h"

#include <cmath>
#include <map>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "engine/screen/direct.cc"
#include <hwy/foreach_target.h>

#include "support/vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::mailman::detail::HWY_NAMESPACE {

constexpr size_t kAtOnce = DirectPlan::kAtOnce;
constexpr size_t kVectors = kStep < kLanes ? 2 : 1;  // side by side, so that each sign serves both

template <bool Mirror>
HWY_INLINE void correlate(const DirectPlan& plan, const Row* samples, size_t lane, Row& winners,
                          Row& leads) {
    const size_t n = plan.n;
    const size_t words = plan.messages.size();
    Floats best[kVectors];
    Floats second[kVectors];
    Floats winner[kVectors];
    for (size_t v = 0; v < kVectors; ++v) best[v] = second[v] = winner[v] = splat(-kInfinity);
    const float* signs = plan.signs.data();
    for (size_t first = 0; first < words; first += kAtOnce) {
        Floats sums[kAtOnce][kVectors];
        for (auto& each : sums) std::fill_n(each, kVectors, splat(0));
        for (size_t i = 0; i < n; ++i, signs += kAtOnce) {
            for (size_t w = 0; w < kAtOnce; ++w) {
                // The product is exact, so it rounds alike with and without fusing.
                for (size_t v = 0; v < kVectors; ++v) {
                    sums[w][v] =
                        hn::MulAdd(load(samples[i], lane + v * kStep), splat(signs[w]), sums[w][v]);
                }
            }
        }
#pragma GCC unroll 4
        for (size_t w = 0; w < kAtOnce; ++w) {
            if (first + w == words) break;
            const Floats number = splat(static_cast<float>(static_cast<int>(first + w + 1)));
            for (size_t v = 0; v < kVectors; ++v) {
                const Floats sum = Mirror ? hn::Abs(sums[w][v]) : sums[w][v];
                const Floats name = Mirror ? hn::CopySignToAbs(number, sums[w][v]) : number;
                winner[v] = hn::IfThenElse(sum > best[v], name, winner[v]);
                second[v] = hn::Max(second[v], hn::Min(best[v], sum));
                best[v] = hn::Max(best[v], sum);
            }
        }
    }
    for (size_t v = 0; v < kVectors; ++v) {
        store(winner[v], winners, lane + v * kStep);
        store(best[v] - (Mirror ? hn::Max(second[v], hn::Neg(best[v])) : second[v]), leads,
              lane + v * kStep);
    }
}

/// A winner is 1 more than its word's place, and negative for the complement.
uint32_t direct_kernel(const DirectPlan& plan, const Row* samples, size_t lanes, float least_lead,
                       Row& winners, Row& leads) {
    for (size_t lane = 0; lane < lanes; lane += kVectors * kStep) {
        if (plan.complements.empty()) {
            correlate<false>(plan, samples, lane, winners, leads);
        } else {
            correlate<true>(plan, samples, lane, winners, leads);
        }
    }
    uint32_t sure = 0;
    for (size_t lane = 0; lane < lanes; lane += kStep) {
        const Floats total = magnitude(samples, plan.n, lane);
        const auto clear = load(leads, lane) > total * splat(least_lead);
        sure |= bits_of(kFloat, hn::And(clear, between(total, kLeastTotal, kMostTotal))) << lane;
    }
    return sure;
}

}  // namespace gr::mailman::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::mailman::detail {

MAILMAN_EXPORT(direct_kernel);

namespace {

class DirectScreen : public Screen {
public:
    explicit DirectScreen(const DirectPlan& plan) : plan_(plan) {}

    bool gives(Result result) const override {
        return result == Result::decision || result == Result::margin;
    }

    uint32_t run(const Job& job, const Row* samples) override {
        const size_t n = plan_.n;
        const double gain = job.metric->gain;
        for (size_t i = 0; gain < 0 && i < 2 * n; ++i) {
            Row& negated = at_least(negated_, 2 * n)[i];
            for (size_t lane = 0; lane < kLanes; ++lane)
                negated.lane[lane] = -samples[i].lane[lane];
        }
        if (gain < 0) samples = negated_.data();
        // A sum can be off by n * 2^-24 of the total. A margin must be well above that.
        const bool margins = job.result == Result::margin;
        const float least_lead = margins ? 0x1p-9F : 0x1p-21F * static_cast<float>(n);
        const float scale = as_scale(std::abs(gain)) / 2;
        uint32_t sure = 0;
        for (size_t first = 0; first < job.frames; first += kLanes, samples += n) {
            const size_t lanes = std::min(kLanes, job.frames - first);
            Row winners{};
            Row leads{};
            sure |=
                MAILMAN_DISPATCH(direct_kernel)(plan_, samples, lanes, least_lead, winners, leads)
                << first;
            for (size_t lane = 0; lane < lanes; ++lane) {
                if ((sure >> (first + lane) & 1) == 0) continue;
                const auto winner = static_cast<int>(winners.lane[lane]);
                const uint32_t* messages = (winner > 0 ? plan_.messages : plan_.complements).data();
                job.write(messages[std::abs(winner) - 1], first + lane);
                if (margins) job.values[first + lane] = leads.lane[lane] * scale;
            }
        }
        return ~sure;
    }

private:
    const DirectPlan& plan_;
    Rows negated_;
};

}  // namespace

bool DirectPlan::fits(const Code& code, const Metric& metric) {
    constexpr double kMostSigns = 8192;
    return metric.is_antipodal() && code.size() >= 2 && code.n() <= 64 &&
           code.size() * static_cast<double>(code.n()) <= kMostSigns;
}

double DirectPlan::cycles() const {
    const size_t words = divide_up(messages.size(), kAtOnce) * kAtOnce;
    return 4 + static_cast<double>(words * (n + 6)) / 24;
}

DirectPlan::DirectPlan(const Code& code) : n(code.n()) {
    std::map<uint64_t, uint32_t> numbers;
    std::vector<uint8_t> word(n);
    for (size_t message = 0; message < static_cast<size_t>(code.size()); ++message) {
        code.write_word(message, word.data());
        numbers[pack_bits(word.data(), n)] = message;
    }
    const uint64_t ones = pack_bits(std::vector<uint8_t>(n, 1).data(), n);
    const bool mirror = std::all_of(numbers.begin(), numbers.end(), [&](const auto& entry) {
        return numbers.count(entry.first ^ ones) != 0;
    });
    signs.resize(divide_up(numbers.size(), kAtOnce) * kAtOnce * n);
    for (const auto& [bits, message] : numbers) {
        if (mirror && (bits & 1) != 0) continue;
        const size_t place = messages.size();
        for (size_t i = 0; i < n; ++i) {
            signs[(place / kAtOnce * n + i) * kAtOnce + place % kAtOnce] =
                (bits >> (n - 1 - i) & 1) != 0 ? 1 : -1;
        }
        messages.push_back(message);
        if (mirror) complements.push_back(numbers.at(bits ^ ones));
    }
}

std::unique_ptr<Screen> direct_screen(const DirectPlan& plan) {
    return std::make_unique<DirectScreen>(plan);
}

}  // namespace gr::mailman::detail
#endif
