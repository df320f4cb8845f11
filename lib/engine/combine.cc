#include "engine/combine.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "engine/combine.cc"
#include <hwy/foreach_target.h>

#include "support/vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::mailman::detail::HWY_NAMESPACE {

/// Fan is the wiring's fan, or 0 to read it at run time.
template <size_t Fan, bool Choose, bool Gaps>
HWY_NOINLINE void combine_lanes(const Wiring& wiring, const float* left, const float* right,
                                size_t lane, Row* out, Choices* choices, Row* gaps) {
    const hn::Rebind<uint16_t, decltype(kInt)> narrow;
    const size_t fan = Fan != 0 ? Fan : wiring.fan;
    const Pair* pairs = wiring.pairs.data();
    for (size_t e = 0, entries = wiring.entries; e < entries; ++e, pairs += fan) {
        Floats best = hn::Load(kFloat, left + pairs[0].left_offset()) +
                      hn::Load(kFloat, right + pairs[0].right_offset());
        Floats second = splat(kInfinity);
        Ints choice = hn::Zero(kInt);
        Ints index = choice;
#pragma GCC unroll 8
        for (size_t j = 1; j < fan; ++j) {
            const Floats cost = hn::Load(kFloat, left + pairs[j].left_offset()) +
                                hn::Load(kFloat, right + pairs[j].right_offset());
            if constexpr (Choose) {
                index += hn::Set(kInt, 1);
                choice = hn::IfThenElse(hn::RebindMask(kInt, cost < best), index, choice);
            }
            if constexpr (Gaps) second = hn::Min(second, hn::Max(best, cost));
            best = hn::Min(best, cost);
        }
        store(best, out[e], lane);
        if constexpr (Choose) {
            hn::Store(hn::DemoteTo(narrow, choice), narrow, choices[e].lane + lane);
        }
        if constexpr (Gaps) store(gap(best, second), gaps[e], lane);
    }
}

template <size_t Fan>
auto variant(bool choose, bool gaps) {
    if (gaps) return &combine_lanes<Fan, true, true>;
    return choose ? &combine_lanes<Fan, true, false> : &combine_lanes<Fan, false, false>;
}

void combine_rows(const Wiring& wiring, const Row* left, const Row* right, size_t lanes, Row* out,
                  Choices* choices, Row* gaps) {
    auto* kernel = &combine_lanes<1, false, false>;
    if (wiring.fan == 2) {
        kernel = variant<2>(choices != nullptr, gaps != nullptr);
    } else if (wiring.fan == 4) {
        kernel = variant<4>(choices != nullptr, gaps != nullptr);
    } else if (wiring.fan == 8) {
 kernel = variant<8>(choices != nullptr, gaps != nullptr);
} else if (wiring.fan != 1) {
        kernel = variant<0>(choices != nullptr, gaps != nullptr);
    }
    for (size_t lane = 0; lane < lanes; lane += kStep) {
        kernel(wiring, left->lane + lane, right->lane + lane, lane, out, choices, gaps);
    }
}

}  // namespace gr::mailman::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::mailman::detail {

HWY_EXPORT(combine_rows);

void combine(const Wiring& wiring, const Row* left, const Row* right, size_t lanes, Row* out,
             Choices* choices, Row* gaps) {
    MAILMAN_DISPATCH(combine_rows)(wiring, left, right, lanes, out, choices, gaps);
}

}  // namespace gr::mailman::detail
#endif
